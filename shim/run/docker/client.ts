// Starts the Docker client, for the caller or for the shim's own questions.
import { type Captured, captureProgram, runProgram } from "../../exec.ts";
import type { Context, Io } from "../runner.ts";
import { send } from "../streams.ts";
import { dockerEnvironment } from "./environment.ts";

export function runDocker(argv: string[], io: Io): Promise<number> {
  return runProgram(argv, io, { env: dockerEnvironment(io.policy) });
}

export function askDocker(argv: string[], context: Context): Promise<Captured> {
  return captureProgram(argv, context, { env: dockerEnvironment(context.policy) });
}

/** Hands on output that the shim has held back, and gives its exit code. */
export async function deliver({ code, stdout, stderr }: Captured, io: Io): Promise<number> {
  if (stdout) await send(io.stdout, stdout);
  if (stderr) await send(io.stderr, stderr);
  return code;
}

/** Something that the line needs has failed. That is the command's own failure, not a refusal. */
export const failure = (stderr: string, code = 1): Captured => ({ code: code || 1, stdout: "", stderr });
export const isFailure = (value: unknown): value is Captured => value instanceof Object && "stderr" in value;
