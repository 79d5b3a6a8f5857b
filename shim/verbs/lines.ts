// What `read` and `write` share: the decision on a line, and its run under the timer.

import { DEFAULTS } from "../contract/policy-schema.ts";
import { type ResultFrame, RUNS_ON } from "../contract/protocol.ts";
import { isRefusal, type Refusal, refuse } from "../contract/refusal.ts";
import { Authorizer } from "../guard/authorize.ts";
import { judgeTier, POLICY_PATH } from "../guard/grant.ts";
import { claimTargets } from "../guard/limits/claim.ts";
import type { Recorder } from "../guard/record/recorder.ts";
import { sudoObstacle } from "../guard/root-half.ts";
import { outputAllowed, type Session, secondsAllowed } from "../guard/session.ts";
import type { LogRecord } from "../guard/syslog.ts";
import { startDeadline, unlessAborted } from "../guard/time.ts";
import { type Accepted, decide } from "../line/decide.ts";
import { describeArgv, describeRefused } from "../line/describe-line.ts";
import { LineRun } from "./run/line.ts";

export interface Judged {
  line: string;
  outcome: Accepted | Refusal;
  /** Also of a line that is refused for its tier. */
  entries?: string[] | undefined;
}

export function judgeLine(session: Session, line: string, verb = session.verb): Judged {
  const { grant, request, account } = session;
  const judged = (outcome: Accepted | Refusal): Judged => ({ line, outcome });
  if (grant.refusal) return judged(grant.refusal);
  // Judged at any tier first, so that a write sent as a read is told just that.
  const policy = verb === "read" ? { ...grant.policy, max_tier: 3 as const } : grant.policy;
  const decision = decide(line, { policy, home: account.home });
  if (decision.class === "refused") return judged(decision.refusal);
  if (decision.class === "write" && verb === "read") {
    return judged(
      refuse("tier", `this line changes the host, so it is no read. Send it as a write, at tier ${decision.tier}.`),
    );
  }
  return { line, outcome: judgeTier(decision.tier, grant, request.tier) ?? decision, entries: decision.entries };
}

export function recordOf({ line, outcome, entries }: Judged): LogRecord {
  return isRefusal(outcome)
    ? { event: `refused:${outcome.kind}`, command: describeRefused(line), entries }
    : { event: "run", command: describeArgv(outcome), entries };
}

export function needsRoot(session: Session, what: string): Refusal {
  const noSudo = `${session.account.name} can't run the shim through sudo. The operator could deploy with postern_sudo: true`;
  const message = `${what} needs root, and ${sudoObstacle(session) ?? noSudo}.`;
  return { ...refuse("policy", message), cause: "needs_root" };
}

export function secondsOf(session: Session, { outcome }: Judged): number {
  if (isRefusal(outcome)) return 0;
  const ofEntries = outcome.steps
    .flatMap(({ stages }) => stages)
    .reduce((sum, { call }) => sum + (call.entry.seconds ?? 0), 0);
  return secondsAllowed(session, outcome.seconds, ofEntries);
}

export interface Running {
  /** There by the time-out. */
  result: ResultFrame;
  /** Later than `result` only for a write that runs on. */
  finished: Promise<ResultFrame>;
}

export interface RunOptions {
  hints?: string[];
  /** For a write. */
  recorder?: Recorder;
  approvedTargets?: ReadonlySet<string> | undefined;
}

export async function runLine(
  session: Session,
  line: Accepted,
  seconds: number,
  { hints = [], recorder, approvedTargets }: RunOptions = {},
): Promise<Running> {
  const { request, grant, account, gone } = session;
  const isWrite = line.class === "write";
  const deadline = startDeadline(seconds, gone);
  // A write that has started runs on: only its checks are under the deadline.
  const life = startDeadline(undefined, isWrite ? undefined : deadline.signal);
  const outputBytes = outputAllowed(session);
  // The reads in it still end, or they would keep the line's locks for ever. A short time-out must not cut the sleep
  // between a stop and a start, so they get the line's usual time at least.
  const usual = Math.min(line.seconds, grant.policy.limits?.max_seconds ?? DEFAULTS.maxSeconds);
  const readSeconds = isWrite ? Math.max(seconds, usual) : undefined;
  const where = { authorizer: new Authorizer(session), cwd: account.home, signal: life.signal };
  const run = new LineRun(line, { ...where, outputBytes, recorder, readSeconds, approvedTargets });
  for (const hint of hints) run.hint(hint);
  const done = (result: ResultFrame, finished = Promise.resolve(result)): Running => {
    deadline.end();
    const capped = (what: string, key: string): number =>
      result.hints.push(`the ${what} is limited by "limits.${key}" in ${POLICY_PATH}`);
    if (result.status === "timeout" && seconds < (request.timeout ?? 0)) capped("time-out", "max_seconds");
    if (result.truncated && outputBytes < (request.max_output ?? 0)) capped("output", "max_output_bytes");
    return { result, finished };
  };

  const writes = await unlessAborted(run.check(), deadline.signal);
  if (!writes || deadline.signal.aborted) {
    life.end();
    run.hint(`timed out after ${seconds} s while looking at the host; nothing was run`);
    return done(run.result());
  }
  if (isRefusal(writes)) return done(run.result(writes));

  const waiting = writes.length > 0 ? startDeadline(seconds / 2, gone) : undefined;
  const claim = waiting && (await claimTargets(writes, isWrite, grant.policy, waiting.signal));
  waiting?.end();
  if (isRefusal(claim)) return done(run.result(claim));
  if (claim?.waited) run.forgetChecks();

  const running = run.run().finally(() => claim?.release());
  await unlessAborted(running, deadline.signal);
  // Lets the masks hand over what they held back.
  if (deadline.expired && !isWrite) await new Promise(setImmediate);
  const result = run.result();
  const next = isWrite ? `${RUNS_ON}, so look before repeating it` : "narrow the command, or raise --timeout";
  if (deadline.expired) result.hints.push(`timed out after ${seconds} s; ${next}`);
  return done(result, isWrite ? running.then(() => run.result()) : undefined);
}
