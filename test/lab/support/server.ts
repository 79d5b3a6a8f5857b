// The script that sets up and starts a host's SSH server.
import { readFileSync } from "node:fs";
import type { Endpoint } from "./endpoint.ts";
import type { Key } from "./keys.ts";
import type { HostOptions } from "./options.ts";
import { put } from "./provision.ts";

export const SERVER_LOG = "/var/log/sshd.log";
export const CURRENT_OPENSSH = "/usr/local/lib/openssh";

export interface ServerScripts {
  install: string[];
  /** Returns once the server listens. */
  start: string;
}

export function serverScripts(endpoint: Endpoint, hostKeys: Key[], options: HostOptions): ServerScripts {
  const paths = hostKeys.map(({ path }) => `/etc/ssh/ssh_host_${path.split("_").at(-1)}_key`);
  const keys = hostKeys.flatMap((key, index) => [
    put(paths[index], readFileSync(key.path, "utf8"), { mode: 0o600 }),
    put(`${paths[index]}.pub`, `${key.publicKey}\n`),
  ]);
  const { install, start } =
    options.server === "dropbear" ? dropbear(endpoint, paths) : openssh(endpoint, paths, options);
  // Both servers write their pid file after they have bound their port.
  const wait = `n=0; until [ -s /run/sshd.pid ]; do [ $((n += 1)) -lt 2000 ] || { cat ${SERVER_LOG}; exit 1; }; sleep 0.01; done`;
  return { install: [...keys, ...install], start: `${start} </dev/null >>${SERVER_LOG} 2>&1 &\n${wait}` };
}

function openssh({ address, port }: Endpoint, keyPaths: string[], options: HostOptions): ServerScripts {
  const current = options.server === "current";
  const [first, ...matches] = (options.sshdConfig ?? "").split(/^(?=\s*Match\s)/m);
  const startsWithMatch = /^\s*Match\s/.test(first);
  const config = [
    "Include /etc/ssh/sshd_config.d/*.conf",
    startsWithMatch ? "" : first,
    `Port ${port}`,
    // `rdomain lo` binds the socket to the loopback device, so the wildcard is not reachable from outside.
    `ListenAddress ${options.everyAddress ? "0.0.0.0 rdomain lo" : address}`,
    ...keyPaths.map((path) => `HostKey ${path}`),
    "PidFile /run/sshd.pid",
    "LogLevel VERBOSE",
    "PasswordAuthentication no",
    "KbdInteractiveAuthentication no",
    "PrintMotd no",
    "Subsystem sftp internal-sftp",
    ...(options.everyAddress ? ["MaxStartups 1000"] : []),
    ...(current
      ? [`SshdSessionPath ${CURRENT_OPENSSH}/libexec/sshd-session`, `SshdAuthPath ${CURRENT_OPENSSH}/libexec/sshd-auth`]
      : ["UsePAM yes"]),
    startsWithMatch ? first : "",
    ...matches,
  ];
  return {
    install: [
      "mkdir /etc/ssh/sshd_config.d; rm -f /usr/sbin/dropbear",
      put("/etc/ssh/sshd_config", `${config.filter(Boolean).join("\n")}\n`),
      // A container may not set the audit login id.
      "sed -i /pam_loginuid/d /etc/pam.d/sshd",
      ...(current ? [`ln -sf ${CURRENT_OPENSSH}/bin/sshd /usr/sbin/sshd`] : []),
    ],
    start: `/usr/sbin/sshd -t -f /etc/ssh/sshd_config\nsetsid /usr/sbin/sshd -D -f /etc/ssh/sshd_config -E ${SERVER_LOG}`,
  };
}

function dropbear({ address, port }: Endpoint, keyPaths: string[]): ServerScripts {
  const converted = keyPaths.map((path) => path.replace(/.*ssh_host_(\w+)_key/, "/etc/dropbear/dropbear_$1_host_key"));
  return {
    install: [
      "mkdir /etc/dropbear",
      ...keyPaths.map((path, index) => `dropbearconvert openssh dropbear ${path} ${converted[index]}`),
      "rm -rf /etc/ssh /usr/sbin/sshd",
    ],
    start: `setsid /usr/sbin/dropbear -F -E -s -P /run/sshd.pid -p ${address}:${port} -r ${converted.join(" -r ")}`,
  };
}
