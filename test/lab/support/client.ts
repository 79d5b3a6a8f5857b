import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { type Endpoint, knownHostsText, manifestText } from "./endpoint.ts";
import type { Key } from "./keys.ts";
import { repoPath } from "./repo.ts";
import { type Ran, type RunOptions, run } from "./run.ts";

/** The built `postern`, with a home, state, identity, known_hosts and manifest that nothing else shares. */
export interface Client {
  /** HOME, and the folder in which commands run. */
  home: string;
  /** The whole environment, also for `loadSettings` or an MCP transport. */
  env: Record<string, string>;
  /** Lists the client's hosts. It is in the repos folder, so a bare `discover` finds it. */
  manifest: string;
  knownHosts: string;
  stateDir: string;
  runtimeDir: string;
  /** Node and the built command line. */
  argv: string[];
  /** `options.env` adds to `env`; an undefined value removes a variable. */
  run(args: string[], options?: RunOptions): Promise<Ran>;
  spawn(args: string[], env?: NodeJS.ProcessEnv): ChildProcessWithoutNullStreams;
}

export function createClient(folder: string, key: Key, hosts: Endpoint[], extraEnv: NodeJS.ProcessEnv = {}): Client {
  const home = mkdtempSync(join(folder, "client-"));
  const [stateDir, runtimeDir, knownHosts] = ["state", "runtime", "known_hosts"].map((name) => join(home, name));
  const manifest = join(home, "repos/lab/CLAUDE-OPS.md");
  mkdirSync(dirname(manifest), { recursive: true });
  writeFileSync(manifest, manifestText(hosts));
  writeFileSync(knownHosts, knownHostsText(hosts));

  const variables = {
    PATH: `${dirname(process.execPath)}:/usr/local/bin:/usr/bin:/bin`,
    HOME: home,
    POSTERN_IDENTITY: key.path,
    POSTERN_KNOWN_HOSTS: knownHosts,
    POSTERN_STATE_DIR: stateDir,
    POSTERN_RUNTIME_DIR: runtimeDir,
    CLAUDEOPS_REPOS_DIR: join(home, "repos"),
    ...extraEnv,
  };
  const env = Object.fromEntries(Object.entries(variables).filter(([, value]) => value !== undefined));
  const argv = [process.execPath, repoPath("dist/postern.cjs")];
  return {
    home,
    env,
    manifest,
    knownHosts,
    stateDir,
    runtimeDir,
    argv,
    run: (args, options) => run([...argv, ...args], { cwd: home, ...options, env: { ...env, ...options?.env } }),
    spawn: (args, more) => spawn(argv[0], [argv[1], ...args], { cwd: home, env: { ...env, ...more } }),
  };
}
