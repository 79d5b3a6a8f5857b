import { mkdtempSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { program } from "../../../scripts/programs.mjs";
import { type Engine, startEngine } from "../engine/index.ts";
import { type Endpoint, knownHostsText, pickEndpoint } from "./endpoint.ts";
import { createKey, type Key } from "./keys.ts";
import type { HostOptions } from "./options.ts";
import { provisionScript } from "./provision.ts";
import { type Ran, type RunOptions, run } from "./run.ts";
import { type Sandbox, startSandbox } from "./sandbox.ts";
import { CURRENT_OPENSSH, SERVER_LOG, serverScripts } from "./server.ts";
import { listenForSyslog } from "./syslog.ts";

export interface SshOptions extends RunOptions {
  /** The first of the host's `users` by default. */
  user?: string;
  /** The lab's key by default. */
  key?: Key;
  /** More arguments for `ssh`. They come first, and so outrank the lab's own. */
  args?: string[];
}

export interface Host extends Endpoint, Sandbox {
  /** `address:port`, as `postern discover` takes it. */
  target: string;
  /** Only with the `docker` option. */
  engine: Engine;
  /** Runs the stock `ssh` against the host. */
  ssh(command?: string, options?: SshOptions): Promise<Ran>;
  /** The same call as an argv, for a test that starts it itself. */
  sshArgv(command?: string, options?: SshOptions): string[];
  /** OpenSSH's log at level VERBOSE, or Dropbear's. */
  sshdLog(): string;
  syslog(): Promise<string>;
}

export async function startHost(folder: string, labKey: Key, name: string, options: HostOptions): Promise<Host> {
  const [sandbox, ...hostKeys] = await Promise.all([
    startSandbox(folder, name, { ...programBinds(options), ...options.binds }),
    ...(options.hostKeyTypes ?? ["ed25519"]).map((type) => createKey(folder, type)),
  ]);
  const endpoint = { ...pickEndpoint(name, options.everyAddress), hostKeys: hostKeys.map((key) => key.publicKey) };
  const knownHosts = join(mkdtempSync(join(folder, "pins-")), "known_hosts");
  writeFileSync(knownHosts, knownHostsText([endpoint]));

  const syslog = await listenForSyslog(sandbox.outsidePath("/dev/log"));
  const server = serverScripts(endpoint, hostKeys, options);
  const script = [...provisionScript(name, options, labKey.publicKey), ...server.install];
  await sandbox.sh("sh -e", { input: script.join("\n") });
  const engine = options.docker ? await attachEngine(sandbox, options.docker) : undefined;
  if (options.setup) await sandbox.sh(`set -e\n${options.setup}`);
  await sandbox.sh(`set -e\n${server.start}`);

  const [firstUser = "root"] = Object.keys(options.users ?? {});
  const sshArgv: Host["sshArgv"] = (command, { user = firstUser, key = labKey, args = [] } = {}) => [
    ...["ssh", ...args, "-F", "/dev/null", "-i", key.path, "-p", String(endpoint.port), "-l", user],
    ...sshSettings(knownHosts).flatMap((setting) => ["-o", setting]),
    endpoint.address,
    ...(command === undefined ? [] : [command]),
  ];
  let stopping: Promise<void> | undefined;
  const stop = async () => {
    await engine?.close();
    syslog.close();
    await sandbox.stop();
  };
  return {
    ...endpoint,
    ...sandbox,
    target: `${endpoint.address}:${endpoint.port}`,
    engine,
    sshArgv,
    ssh: (command, sshOptions) => run(sshArgv(command, sshOptions), sshOptions),
    sshdLog: () => readFileSync(sandbox.outsidePath(SERVER_LOG), "utf8").replaceAll("\r", ""),
    syslog: syslog.read,
    stop: () => (stopping ??= stop()),
  };
}

/** Keeps `ssh` away from the machine's own keys, agent and known_hosts. */
export function sshSettings(knownHosts: string): string[] {
  return [
    "BatchMode=yes",
    "IdentitiesOnly=yes",
    "IdentityAgent=none",
    "StrictHostKeyChecking=yes",
    "GlobalKnownHostsFile=/dev/null",
    `UserKnownHostsFile=${knownHosts}`,
    "LogLevel=ERROR",
  ];
}

function programBinds({ server, node = "current", docker }: HostOptions): Record<string, string> {
  const prefixOf = (name: string) => dirname(dirname(program(name)));
  const ownNode = realpathSync(process.execPath);
  return {
    ...(server === "current" && { [CURRENT_OPENSSH]: prefixOf("sshd") }),
    ...(node === "18" && { "/usr/local/lib/node18": prefixOf("node18") }),
    ...(node === "current" && ownNode !== "/usr/bin/node" && { "/usr/bin/node": ownNode }),
    ...(docker && {
      "/usr/local/bin/docker": program("docker"),
      "/usr/local/lib/docker/cli-plugins/docker-compose": program("docker-compose"),
    }),
  };
}

async function attachEngine(sandbox: Sandbox, docker: HostOptions["docker"]): Promise<Engine> {
  const settings = typeof docker === "object" ? docker : {};
  const engine = await startEngine({ ...settings, socketPath: sandbox.outsidePath("/run/docker.sock") });
  await sandbox.sh("chown root:docker /run/docker.sock && chmod 660 /run/docker.sock");
  return engine;
}
