// What `postern run` tells its agent, and through it each `ssh` and `postern` that the agent starts.
import { delimiter, dirname, join } from "node:path";
import { expandPath } from "../config/folders.ts";
import type { Settings } from "../config/settings.ts";
import type { Environment } from "../config/variables.ts";
import { findOpenSsh } from "../ssh/openssh/program.ts";

/** The build puts `ssh` and `postern` here. */
const PROGRAMS = join(__dirname, "bin");
const PATH_VARIABLES = [
  "POSTERN_CONFIG",
  "POSTERN_IDENTITY",
  "POSTERN_KNOWN_HOSTS",
  "POSTERN_SSH_CONFIG",
  "POSTERN_INVENTORY",
  "POSTERN_STATE_DIR",
  "POSTERN_WORKSPACE",
];

function searchPath(inherited = "/usr/local/bin:/usr/bin:/bin"): string {
  // The two programs need a `node`, which the PATH of a timer often lacks.
  return [...new Set([PROGRAMS, ...inherited.split(delimiter), dirname(process.execPath)])].join(delimiter);
}

/** `given` holds the paths of the run's own flags, by their variables. */
export function agentEnvironment(settings: Settings, given: Environment): Environment {
  const env: Environment = {
    ...process.env,
    PATH: searchPath(process.env.PATH),
    CLAUDEOPS_TIER: `${settings.tier}`,
    // Its default depends on TMPDIR, which an agent's sandbox may change.
    POSTERN_RUNTIME_DIR: settings.runtimeDir,
  };
  // A push, also that of Postern's own pull requests, is not for the drop-in. Any other setting of git's outranks this.
  env.GIT_SSH ||= findOpenSsh()?.path;
  if (settings.dryRun) env.CLAUDEOPS_DRY_RUN = "true";
  if (given.POSTERN_IDENTITY) env.POSTERN_PRIVATE_KEY = undefined;
  // The agent will change its folder.
  for (const name of PATH_VARIABLES) {
    const path = given[name] ?? env[name]?.trim();
    if (path) env[name] = expandPath(path, settings.home, ".");
  }
  return env;
}
