import { setMaxListeners } from "node:events";
import { LIMITS, type ResultFrame } from "../../../shim/contract/protocol.ts";
import type { AuditEvent } from "../../audit/types.ts";
import { UsageError } from "../../common/errors.ts";
import type { Network } from "../connect/network.ts";
import { loadSharedCycle } from "../cycle.ts";
import { gate, type Judgement, type Verdict } from "../gate.ts";
import { takeInOrder } from "../in-order.ts";
import { badReply } from "../rpc/diagnose.ts";
import type { Call, RpcFailure } from "../rpc/exchange.ts";
import { send } from "../rpc/send.ts";
import { selectHosts } from "../select.ts";
import { isPlanned } from "../shell/plan.ts";
import type { Link } from "../shell/run.ts";
import type { HostReport, HostSelection, Result, WriteOptions } from "../types.ts";
import { checkCommands, checkOptions, createJudge, eventOf, factsOf, gateContextOf, requestFor } from "./job.ts";
import { answered, notDialled, type Outcome, readFailed, refused, type Subject } from "./outcomes.ts";
import { withWaysOut } from "./refusals.ts";

/** Room in a request for all but its lines. */
const REQUEST_OVERHEAD_BYTES = 8192;

interface Line {
  subject: Subject;
  verdict: Verdict;
  facts: Partial<AuditEvent>;
  outcome?: Outcome;
}

export async function read(
  network: Network,
  hosts: HostSelection,
  commands: string[],
  options: WriteOptions,
): Promise<Result[]> {
  checkOptions(options);
  checkCommands(commands);
  checkBatch(commands);
  const selected = selectHosts(await loadSharedCycle(network.settings, options), hosts, "read");
  const judge = createJudge();
  // Each host listens, and past ten Node would print a warning.
  if (options.signal) setMaxListeners(0, options.signal);
  const work = selected.map(async (one) => {
    if ("report" in one) {
      const outcomes = await readLines(network, one.report, commands, (line) => judge(line, one.report), options);
      return withWaysOut(network, one.report, outcomes, "read", options);
    }
    const outcomes = commands.map((command) => refused({ host: one.name, command }, one.refusal));
    const facts = factsOf(network.settings, undefined, options);
    await network.audit.record(...outcomes.map(({ result }) => eventOf(result, false, facts)));
    return outcomes;
  });
  const results: Result[] = [];
  await takeInOrder(work, (outcomes) => {
    for (const { result, output } of outcomes.splice(0)) {
      results.push(result);
      options.onResult?.(result, output, { hosts: selected.length });
    }
  });
  return results;
}

function checkBatch(commands: string[]): void {
  if (commands.length === 0) throw new UsageError("there is no command to run.");
  if (commands.length > LIMITS.batchLines) {
    throw new UsageError(`the batch has ${commands.length} lines, and the limit is ${LIMITS.batchLines}. Split it.`);
  }
  // A line that is over its own limit is refused, and takes no room in the request.
  const sendable = commands.filter((line) => Buffer.byteLength(line) <= LIMITS.lineBytes);
  if (Buffer.byteLength(JSON.stringify(sendable)) > LIMITS.requestBytes - REQUEST_OVERHEAD_BYTES) {
    throw new UsageError(`the batch is over the limit of ${LIMITS.requestBytes / 1024 / 1024} MiB. Split it.`);
  }
}

/** The lines run in order. Plain ones that follow each other share an RPC; one with shell syntax needs its own. */
export async function readLines(
  network: Network,
  report: HostReport,
  commands: string[],
  judge: (line: string) => Judgement,
  options: WriteOptions,
): Promise<Outcome[]> {
  const context = { ...gateContextOf(network.settings, report, options), verb: "read" as const };
  const outcomes: Outcome[] = [];
  const plain: string[] = [];
  const readPlain = async (): Promise<void> => {
    if (plain.length > 0) outcomes.push(...(await readOnHost(network, report, plain.splice(0), judge, options)));
  };
  for (const command of commands) {
    const judgement = judge(command);
    if (!isPlanned(judgement) || gate(judgement, context).action !== "read") {
      plain.push(command);
      continue;
    }
    await readPlain();
    const { runScript } = await import("../shell/run.ts");
    const link = linkTo(network, report, judge, options);
    outcomes.push(await runScript({ host: report.host.host, command }, judgement, link, options));
  }
  await readPlain();
  return outcomes;
}

/** It can only read. */
export function linkTo(
  network: Network,
  report: HostReport,
  judge: (line: string) => Judgement,
  options: WriteOptions,
): Link {
  const facts = factsOf(network.settings, report, options);
  return {
    judge,
    async read(line, judgement, step) {
      const [outcome] = await readOnHost(network, report, [line], () => judgement, { ...options, ...step });
      return outcome as Outcome;
    },
    recordRefusal: async (result) => void (await network.audit.record(eventOf(result, false, facts))),
  };
}

/** All the lines that pass the gate go in one RPC. */
async function readOnHost(
  network: Network,
  report: HostReport,
  commands: string[],
  judge: (line: string) => Judgement,
  options: WriteOptions,
): Promise<Outcome[]> {
  const context = { ...gateContextOf(network.settings, report, options), verb: "read" as const };
  const lines = commands.map((command): Line => {
    const subject = { host: report.host.host, command };
    const verdict = gate(judge(command), context);
    const entries = "allowed" in verdict ? verdict.allowed.entries : undefined;
    const line = { subject, verdict, facts: { ...factsOf(network.settings, report, options), entries } };
    if (verdict.action === "refuse") return { ...line, outcome: refused(subject, verdict.refusal) };
    return verdict.action === "unreachable" ? { ...line, outcome: notDialled(subject, report) } : line;
  });

  const unanswered = (): Line[] => lines.filter(({ outcome }) => !outcome);
  const closings = network.closings;
  let failure = await ask(network, report, unanswered(), options);
  if (failure?.cause === "connection_lost" && closings === network.closings) {
    failure = await ask(network, report, unanswered(), options);
  }

  const ended = lines.map((line) => ({
    ...line,
    outcome:
      line.outcome ??
      withoutAnswer(line, failure ?? { ...badReply(report.host.host, "a result is missing"), fate: "unknown" }),
  }));
  await network.audit.record(
    ...ended.map(({ outcome, verdict, facts }) =>
      eventOf(outcome.result, "write" in verdict && verdict.write && !options.ask, facts),
    ),
  );
  return ended.map(({ outcome }) => outcome);
}

/** Fills in the outcome of each line that the host answers. */
async function ask(
  network: Network,
  report: HostReport,
  lines: Line[],
  options: WriteOptions,
): Promise<RpcFailure | undefined> {
  if (lines.length === 0) return undefined;
  const request = requestFor(network.settings, report, options, { lines: lines.map(({ subject }) => subject.command) });
  const waiting = [...lines];
  const take = (frame: ResultFrame): boolean => {
    const line = waiting.shift();
    if (line) line.outcome = answered(line.subject, frame, "read");
    return line !== undefined;
  };
  const secondsOf = ({ verdict }: Line): number => ("allowed" in verdict ? verdict.allowed.seconds : LIMITS.maxSeconds);
  const call: Call = {
    host: report.host.host,
    verb: "read",
    request,
    seconds: lines.reduce((sum, line) => sum + (options.timeout ?? secondsOf(line)), 0),
    signal: options.signal,
    expectMore: options.expectMore ?? true,
    onFrame: (frame) => frame.type === "result" && take(frame),
  };
  const sent = await send(network, report, call);
  for (const { facts } of lines)
    Object.assign(facts, { requestId: request.id, certificateKeyId: sent.certificateKeyId });
  return sent.ok ? undefined : sent;
}

function withoutAnswer({ subject, verdict }: Line, failure: RpcFailure): Outcome {
  if (verdict.action === "ask_host" && failure.fate === "unsent") return refused(subject, verdict.refusal);
  return readFailed(subject, failure);
}
