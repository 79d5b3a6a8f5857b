import { type Call, hasFlag } from "../../../catalog/call.ts";
import { isRefusal, type Refusal } from "../../../catalog/refusal.ts";
import { type Captured, captureProgram, runProgram } from "../../../exec.ts";
import type { Context, Io, Runner, Targets } from "../../runner.ts";
import { deliver, isFailure, runDocker } from "../client.ts";
import { parseJson } from "../json.ts";
import { maskConfig } from "./mask-config.ts";
import { composeOptions, composeProgram, composeStart, subcommand } from "./program.ts";
import { type Found, findProject } from "./project.ts";
import { judgeWrite } from "./write.ts";

async function prepare(call: Call, context: Context): Promise<(Found & Partial<Targets>) | Refusal | Captured> {
  const project = await findProject(call, context);
  if (isRefusal(project) || isFailure(project) || call.entry.class === "read") return project;
  const verdict = await judgeWrite(call, project, context);
  return isRefusal(verdict) || isFailure(verdict) ? verdict : { ...project, ...verdict };
}

function inProject(act: (call: Call, project: Found, io: Io) => Promise<number>): Runner {
  return {
    async check(call, context) {
      const prepared = await prepare(call, context);
      if (isRefusal(prepared)) return prepared;
      return isFailure(prepared) ? undefined : { targets: prepared.targets ?? [] };
    },
    async run(call, io) {
      const prepared = await prepare(call, io);
      if (isRefusal(prepared)) return prepared;
      return isFailure(prepared) ? deliver(prepared, io) : act(call, prepared, io);
    },
  };
}

export const compose = inProject((call, project, io) =>
  runProgram(
    [...composeStart(call, project, io.policy), ...subcommand(call)],
    io,
    composeOptions(project.folder, io.policy),
  ),
);

export const composeConfig = inProject(async (call, project, io) => {
  const ask = (words: string[]): Promise<Captured> =>
    captureProgram(
      [...composeStart(call, project, io.policy), ...words],
      io,
      composeOptions(project.folder, io.policy),
    );
  if (hasFlag(call, "--quiet", "--services", "--volumes", "--networks", "--profiles", "--images")) {
    return deliver(await ask(subcommand(call)), io);
  }
  const [shown, raw] = await Promise.all([
    ask(subcommand(call)),
    ask(["--profile=*", "config", "--no-interpolate", "--format=json"]),
  ]);
  return deliver({ ...shown, stdout: maskConfig(shown.stdout, parseJson(raw.stdout)) }, io);
});

export const composeAnywhere: Runner = {
  run: (call, io) => runDocker([...composeProgram(io.policy), ...subcommand(call)], io),
};
