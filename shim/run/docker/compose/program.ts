// How Compose is started: with its files named, and with nothing taken from the caller's folder or account.
import { existsSync } from "node:fs";
import { buildArgv, type Call, flagWords, withoutFlags } from "../../../catalog/call.ts";
import type { Policy } from "../../../catalog/policy-schema.ts";
import { findProgram, type Options } from "../../../exec.ts";
import { dockerConfigFolder, dockerEnvironment } from "../environment.ts";

export interface Project {
  folder: string;
  files: string[];
  /** Only where the files would not give it. */
  name: string | undefined;
}

const PLUGIN_HOMES = ["/usr/local/lib/docker", "/usr/local/libexec/docker", "/usr/lib/docker", "/usr/libexec/docker"];

/** Both spellings mean whichever the host has, and the plug-in where it has both. */
export function composeProgram(policy: Policy): string[] {
  const hasPlugin = [dockerConfigFolder(), ...PLUGIN_HOMES].some((home) =>
    existsSync(`${home}/cli-plugins/docker-compose`),
  );
  return !hasPlugin && findProgram("docker-compose", policy) ? ["docker-compose"] : ["docker", "compose"];
}

export function composeOptions(folder: string, policy: Policy): Options {
  // Set here, these outrank a project's .env, which could otherwise name more files or widen an `up`.
  const fixed = { PWD: folder, COMPOSE_ENV_FILES: "", COMPOSE_REMOVE_ORPHANS: "false" };
  return { cwd: folder, env: { ...dockerEnvironment(policy), ...fixed } };
}

/** All that comes before the sub-command. */
export function composeStart(call: Call, { folder, files, name }: Project, policy: Policy): string[] {
  return [
    ...composeProgram(policy),
    `--project-directory=${folder}`,
    ...files.map((file) => `--file=${file}`),
    ...(name ? [`--project-name=${name}`] : []),
    ...flagWords(withoutFlags(call.prefixes[0] ?? call, "--file", "--project-directory", "--project-name")),
  ];
}

export function subcommand(call: Call): string[] {
  const [first, ...rest] = buildArgv({ ...call, prefixes: call.prefixes.slice(1) });
  return first === "exec" ? [first, "-T", ...rest] : [first ?? "", ...rest];
}
