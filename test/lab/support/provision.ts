// The script that gives a fresh sandbox its accounts and, as the role would, its shim.
import { readFileSync } from "node:fs";
import type { HostOptions, UserOptions } from "./options.ts";
import { repoPath } from "./repo.ts";
import { shellQuote } from "./run.ts";
import { type FileOptions, storeLine } from "./sandbox.ts";

export const SHIM_PATH = "/usr/local/bin/postern-shim";
const FIRST_ID = 2000;

/** An `authorized_keys` line that leads to the shim. `options` may be `cert-authority` or `from="…"`. */
export function forcedLine(publicKey: string, keyName = "agent", options?: string): string {
  return `restrict,command="${SHIM_PATH} --key ${keyName}"${options ? `,${options}` : ""} ${publicKey}`;
}

export function put(path: string, content: string, options?: FileOptions): string {
  return `printf %s ${shellQuote(content)} | ${storeLine(path, options)}`;
}

export function provisionScript(name: string, options: HostOptions, publicKey: string): string[] {
  const users = Object.entries(options.users ?? { root: {} });
  const files = Object.entries(options.files ?? {});
  return [
    "rm -rf /etc/ssh /etc/dropbear /etc/sudoers.d /etc/postern /var/lib/postern /var/cache/postern /var/lib/sudo",
    put("/etc/hostname", `${name}\n`),
    put("/etc/hosts", `127.0.0.1 localhost ${name}\n::1 localhost\n`),
    // No name server, so that a host never asks the network.
    put("/etc/resolv.conf", ""),
    ...accounts(users),
    ...users.flatMap(([user, settings]) => home(user, settings, publicKey)),
    ...sudoers(users, options.sudoers),
    ...(options.node === "none" ? ["rm -f /usr/bin/node /usr/bin/nodejs"] : []),
    ...(options.node === "18" ? ["ln -sf /usr/local/lib/node18/bin/node /usr/bin/node"] : []),
    ...(options.shim === false ? [] : shim(options.policy)),
    ...files.map(([path, file]) => (typeof file === "string" ? put(path, file) : put(path, file.content, file))),
  ];
}

function systemRows(file: string): string[][] {
  const rows = readFileSync(file, "utf8").trim().split("\n");
  return rows.map((row) => row.split(":")).filter(([, , id]) => Number(id) < 1000 || id === "65534");
}

function accounts(users: [string, UserOptions][]): string[] {
  const settings = Object.fromEntries(users);
  const added = users.map(([user]) => user).filter((user) => user !== "root");
  const isKept = ([name]: string[]) => !added.includes(name);
  const idOf = (index: number) => String(FIRST_ID + index);

  const passwd = [
    ...systemRows("/etc/passwd").filter(isKept),
    ...added.map((user, index) => [user, "x", idOf(index), idOf(index), "", `/home/${user}`, ""]),
  ].map((row) => (settings[row[0]] ? row.with(6, settings[row[0]].shell ?? "/bin/sh") : row));

  const groupIds = new Map(systemRows("/etc/group").flatMap((row) => (isKept(row) ? [[row[0], row[2]]] : [])));
  const wanted = new Set([...added, "docker", ...users.flatMap(([, { groups = [] }]) => groups)]);
  for (const [index, group] of [...wanted].entries()) if (!groupIds.has(group)) groupIds.set(group, idOf(index));
  const members = (group: string) => users.filter(([, { groups }]) => groups?.includes(group)).map(([user]) => user);
  const groups = [...groupIds].map(([group, id]) => [group, "x", id, members(group).join(",")]);

  const table = (rows: string[][]) => rows.map((row) => `${row.join(":")}\n`).join("");
  const shadow = passwd.map(([user]) => [user, "*:19000:0:99999:7:::"]);
  return [
    "rm -f /etc/gshadow /etc/gshadow- /etc/shadow- /etc/passwd- /etc/group-",
    `printf %s ${shellQuote(table(passwd))} >/etc/passwd`,
    `printf %s ${shellQuote(table(groups))} >/etc/group`,
    put("/etc/shadow", table(shadow), { mode: 0o640, owner: "root:shadow" }),
  ];
}

function home(user: string, settings: UserOptions, publicKey: string): string[] {
  const { login = "shim", keyName, keyOptions, authorizedKeys = [], password } = settings;
  const folder = user === "root" ? "/root" : `/home/${user}`;
  const own = {
    shim: [forcedLine(publicKey, keyName, keyOptions)],
    shell: [keyOptions ? `${keyOptions} ${publicKey}` : publicKey],
    none: [],
  }[login];
  const lines = [...own, ...authorizedKeys].map((line) => `${line}\n`).join("");
  return [
    `install -d -m 700 -o ${user} -g ${user} ${folder} ${lines && `${folder}/.ssh`}`,
    ...(lines ? [put(`${folder}/.ssh/authorized_keys`, lines, { mode: 0o600, owner: `${user}:` })] : []),
    ...(password ? [`echo ${shellQuote(`${user}:${password}`)} | chpasswd`] : []),
  ];
}

function sudoers(users: [string, UserOptions][], extra = ""): string[] {
  const grants = { all: "(ALL) NOPASSWD: ALL", shim: `(root) NOPASSWD: /usr/bin/whoami "", ${SHIM_PATH} ""` };
  const lines = [
    "Defaults env_reset",
    'Defaults secure_path="/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"',
    "root ALL=(ALL:ALL) ALL",
    ...users.flatMap(([user, { sudo }]) => (sudo ? [`${user} ALL=${grants[sudo]}`] : [])),
    extra,
    "@includedir /etc/sudoers.d\n",
  ];
  return ["mkdir /etc/sudoers.d", put("/etc/sudoers", lines.join("\n"), { mode: 0o440 })];
}

function shim(policy: HostOptions["policy"]): string[] {
  const launcher = readFileSync(repoPath("deploy/roles/postern/templates/launcher-env.j2"), "utf8");
  const bundle = readFileSync(repoPath("dist/postern-shim.cjs"), "utf8");
  const start = `${SHIM_PATH}-start.cjs`;
  const firstLines = launcher
    .replace("{{ postern_node_path }}", "/usr/bin/node")
    .replace("{{ postern_settings.start }}", start);
  const text = firstLines + bundle.replace(/^#!.*\n/, "");
  const [, warmUp] = /^WARM_UP = (.*)/m.exec(
    readFileSync(repoPath("deploy/roles/postern/library/postern_try_shim.py"), "utf8"),
  );
  const policyText = typeof policy === "object" ? JSON.stringify({ version: 1, ...policy }) : policy;
  return [
    put(start, readFileSync(repoPath("dist/postern-shim-start.cjs"), "utf8")),
    put(SHIM_PATH, text, { mode: 0o755 }),
    ...(policyText === undefined ? [] : [put("/etc/postern/policy.json", policyText)]),
    // Leaves the compiled code as the role does, and nothing in syslog. It fails on a host without Node.
    `mv /dev/log /dev/log.off; mkfifo /tmp/answered
    { trap '' PIPE; echo ${warmUp} || true; cat /tmp/answered; } 2>/dev/null |
      SSH_ORIGINAL_COMMAND='read --channel' ${SHIM_PATH} 2>/dev/null | { grep -q '"type":"end"' || true; : > /tmp/answered; }
    rm /tmp/answered; mv /dev/log.off /dev/log`,
  ];
}
