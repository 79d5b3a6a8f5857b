// Every kind of result, in one place. Pure.

import { EXIT, type ResultFrame, RUNS_ON } from "../../../shim/contract/protocol.ts";
import { formatRefusal, type Refusal } from "../../../shim/contract/refusal.ts";
import { indented } from "../../common/printable.ts";
import type { Failure } from "../../ssh/types.ts";
import { mainFailure } from "../discovery/failed-logins.ts";
import { describeFailure } from "../rpc/diagnose.ts";
import type { RpcFailure } from "../rpc/exchange.ts";
import type { HostReport, Output, Result, Status } from "../types.ts";

export interface Outcome {
  result: Result;
  output?: Output;
}

export type Subject = Pick<Result, "host" | "command">;

/** An outcome has its output twice, as text and as bytes. While it waits for its turn, this holds only one of them. */
export function setAside(outcome: Outcome, wantsBytes: boolean): () => Outcome {
  const { result, output } = outcome;
  if (!wantsBytes || !output) return holding({ result });
  return result.stdout === output.stdout.toString()
    ? holdingBytes({ ...result, stdout: "" }, output)
    : holding(outcome);
}

// Apart from `setAside`, since a closure made there would keep all that its siblings use.
const holding = (outcome: Outcome) => (): Outcome => outcome;
const holdingBytes = (result: Result, output: Output) => (): Outcome => ({
  result: { ...result, stdout: output.stdout.toString() },
  output,
});

export function own({ host, command }: Subject, status: Status, exit_code: number, reason: string): Result {
  return { host, command, status, exit_code, stdout: "", stderr: `postern: ${reason}\n`, truncated: false, reason };
}

export function refused(subject: Subject, refusal: Refusal): Outcome {
  const reason = indented(formatRefusal(refusal));
  return { result: { ...own(subject, "refused", EXIT.refused, reason), stderr: `${reason}\n`, refusal } };
}

export function notDialled(subject: Subject, report: HostReport): Outcome {
  const failure = mainFailure(report);
  const why = failure ? ` ${describeFailure(failure)}` : "";
  const reason = `${subject.host} is unreachable in this cycle's map, so it was not dialled.${why} Run \`postern discover\` once it is back.`;
  return { result: own(subject, "unreachable", EXIT.unreachable, reason) };
}

export function connectionFailed(subject: Subject, failure: Failure): Outcome {
  // The host comes first, or a closed port would read as Postern's own "postern: refused".
  return { result: own(subject, "unreachable", EXIT.unreachable, `${subject.host}: ${describeFailure(failure)}`) };
}

export function readFailed(subject: Subject, failure: RpcFailure): Outcome {
  if (failure.cause !== "timed_out" || failure.fate === "unsent") return connectionFailed(subject, failure);
  return { result: own(subject, "timeout", EXIT.timeout, describeFailure(failure)) };
}

export function writeUnknown(subject: Subject, failure: Failure): Outcome {
  const reason =
    `the write was sent to ${subject.host}, and its outcome is unknown (${describeFailure(failure, false)}) ` +
    "It may have run: look before repeating it.";
  return { result: own(subject, "unknown", EXIT.unknown, reason) };
}

export function notRecorded(subject: Subject, message: string): Outcome {
  const reason = `the write was not sent to ${subject.host}, because ${message}`;
  return { result: own(subject, "needs_human", EXIT.needsHuman, reason) };
}

export function copyFailed(subject: Subject, reason: string): Outcome {
  return { result: own(subject, "failed", 1, reason) };
}

export function dryRun(subject: Subject, pasteable: string, { access }: HostReport): Outcome {
  const where = `${access.user}@${subject.host}${access.method === "sudo" ? " through sudo" : ""}`;
  const reason = `[dry-run] Would: ${indented(pasteable)} (on ${where})`;
  return { result: { ...own(subject, "dry_run", 0, reason), stdout: `${reason}\n`, stderr: "" } };
}

/** A time-out does not end a write. It may also have come before anything ran, or from a `timeout` in the line. */
export function mayRunOn({ status, parts, hints }: ResultFrame): boolean {
  const isRunning = parts.some(({ ran, exit_code }) => ran && exit_code === null);
  return status === "timeout" && (isRunning || hints.some((hint) => hint.includes(RUNS_ON)));
}

export function answered(subject: Subject, frame: ResultFrame, verb: "read" | "write"): Outcome {
  const output = { stdout: Buffer.from(frame.stdout, "base64"), stderr: Buffer.from(frame.stderr, "base64") };
  const result: Result = {
    host: subject.host,
    command: subject.command,
    status: frame.status,
    exit_code: exitCodeOf(frame),
    stdout: output.stdout.toString(),
    stderr: output.stderr.toString(),
    truncated: frame.truncated,
  };
  if (frame.status === "timeout") {
    const ofWrite = mayRunOn(frame) ? "It runs on there: look before repeating it." : "Nothing of it runs on.";
    const next = verb === "write" ? ofWrite : "Narrow it, or raise --timeout.";
    result.reason = `the command timed out on ${subject.host}. ${next}`;
  }
  if (frame.status === "refused" && frame.refusal) {
    const { reason, refusal, stderr } = refused(subject, frame.refusal).result;
    Object.assign(result, { reason, refusal, stderr: result.stderr + stderr });
  }
  if (frame.parts.length > 1) result.parts = frame.parts;
  // The shim's own word on a time-out is for a stock ssh; `reason` has said it.
  const hints = frame.hints.filter((hint) => !(frame.status === "timeout" && /^timed out after [\d.]+ s;/.test(hint)));
  if (hints.length > 0) result.hints = hints;
  return { result, output };
}

/** A process's exit code is one byte, and a failure must never wrap round to 0. */
function exitCodeOf({ status, exit_code }: ResultFrame): number {
  if (status === "ok") return 0;
  if (status === "failed") return exit_code > 0 && exit_code < 256 ? exit_code : 1;
  return status === "refused" ? EXIT.refused : EXIT.timeout;
}
