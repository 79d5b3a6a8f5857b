import { setMaxListeners } from "node:events";
import { LIMITS, type ResultFrame } from "../../../shim/contract/protocol.ts";
import type { AuditEvent } from "../../audit/types.ts";
import { UsageError } from "../../common/errors.ts";
import type { Network } from "../connect/network.ts";
import { loadSharedCycle } from "../cycle.ts";
import { gate, type Judgement, type Verdict } from "../gate.ts";
import { relayInOrder, type Source } from "../in-order.ts";
import { badReply } from "../rpc/diagnose.ts";
import type { Call, RpcFailure } from "../rpc/exchange.ts";
import { send } from "../rpc/send.ts";
import { type Selected, selectHosts } from "../select.ts";
import { isPlanned } from "../shell/plan.ts";
import type { Link } from "../shell/run.ts";
import type { HostReport, HostSelection, ReadOptions, Result, WriteOptions } from "../types.ts";
import { checkCommands, checkOptions, createJudge, eventOf, factsOf, gateContextOf, requestFor } from "./job.ts";
import { answered, notDialled, type Outcome, readFailed, refused, type Subject, setAside } from "./outcomes.ts";
import { withWaysOut } from "./refusals.ts";

/** Room in a request for all but its lines. */
const REQUEST_OVERHEAD_BYTES = 8192;
/** A batch's results are recorded and passed on together, or whenever their frames come to this much. */
const HELD_BYTES = 256 * 1024;

/** Gets a host's outcomes in order, some at a time. */
type Take = (outcomes: Outcome[]) => Promise<void>;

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
  options: ReadOptions & WriteOptions,
): Promise<Result[]> {
  checkOptions(options);
  checkCommands(commands);
  checkBatch(commands);
  const selected = selectHosts(await loadSharedCycle(network.settings, options), hosts, "read");
  const judge = createJudge();
  // Each host listens, and past ten Node would print a warning.
  if (options.signal) setMaxListeners(0, options.signal);
  const wantsBytes = Boolean(options.onResult ?? options.takeResult);
  const sources = selected.map(
    (one): Source<() => Outcome> =>
      (give) =>
        readSelected(network, one, commands, judge, options, (outcomes) => {
          for (const outcome of outcomes) give(setAside(outcome, wantsBytes));
        }),
  );
  const results: Result[] = [];
  await relayInOrder(sources, async (restore) => {
    const { result, output } = restore();
    const among = { hosts: selected.length };
    options.onResult?.(result, output, among);
    if (options.takeResult) await options.takeResult(result, output, among);
    else results.push(result);
  });
  return results;
}

async function readSelected(
  network: Network,
  one: Selected,
  commands: string[],
  judgeFor: (line: string, report: HostReport) => Judgement,
  options: WriteOptions,
  give: (outcomes: Outcome[]) => void,
): Promise<void> {
  if ("refusal" in one) {
    const outcomes = commands.map((command) => refused({ host: one.name, command }, one.refusal));
    const facts = factsOf(network.settings, undefined, options);
    await network.audit.record(...outcomes.map(({ result }) => eventOf(result, false, facts)));
    return give(outcomes);
  }
  const { report } = one;
  const judge = (line: string): Judgement => judgeFor(line, report);
  const take: Take = async (outcomes) => give(await withWaysOut(network, report, outcomes, "read", options));
  // A person can take hours to decide, so all the lines run before any is asked for.
  if (options.ask) await take(await readLines(network, report, commands, judge, options));
  else await readEach(network, report, commands, judge, options, take);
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

async function collect(work: (take: Take) => Promise<void>): Promise<Outcome[]> {
  const all: Outcome[] = [];
  await work(async (outcomes) => void all.push(...outcomes));
  return all;
}

export function readLines(
  network: Network,
  report: HostReport,
  commands: string[],
  judge: (line: string) => Judgement,
  options: WriteOptions,
): Promise<Outcome[]> {
  return collect((take) => readEach(network, report, commands, judge, options, take));
}

/** The lines run in order. Plain ones that follow each other share an RPC; one with shell syntax needs its own. */
async function readEach(
  network: Network,
  report: HostReport,
  commands: string[],
  judge: (line: string) => Judgement,
  options: WriteOptions,
  take: Take,
): Promise<void> {
  const context = { ...gateContextOf(network.settings, report, options), verb: "read" as const };
  const plain: string[] = [];
  const readPlain = async (): Promise<void> => {
    if (plain.length > 0) await readOnHost(network, report, plain.splice(0), judge, options, take);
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
    await take([await runScript({ host: report.host.host, command }, judgement, link, options)]);
  }
  await readPlain();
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
      const [outcome] = await collect((take) =>
        readOnHost(network, report, [line], () => judgement, { ...options, ...step }, take),
      );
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
  take: Take,
): Promise<void> {
  const context = { ...gateContextOf(network.settings, report, options), verb: "read" as const };
  const lines = commands.map((command): Line => {
    const subject = { host: report.host.host, command };
    const verdict = gate(judge(command), context);
    const entries = "allowed" in verdict ? verdict.allowed.entries : undefined;
    const line = { subject, verdict, facts: { ...factsOf(network.settings, report, options), entries } };
    if (verdict.action === "refuse") return { ...line, outcome: refused(subject, verdict.refusal) };
    return verdict.action === "unreachable" ? { ...line, outcome: notDialled(subject, report) } : line;
  });

  let passing = Promise.resolve();
  let heldBytes = 0;
  /** Nobody sees an outcome before it is recorded. */
  const passOn = (count: number, failure?: RpcFailure): Promise<void> => {
    const ended = lines.splice(0, count).map((line) => ({
      ...line,
      outcome:
        line.outcome ??
        withoutAnswer(line, failure ?? { ...badReply(report.host.host, "a result is missing"), fate: "unknown" }),
    }));
    const recording = network.audit.record(
      ...ended.map(({ outcome, verdict, facts }) =>
        eventOf(outcome.result, "write" in verdict && verdict.write && !options.ask, facts),
      ),
    );
    heldBytes = 0;
    passing = Promise.all([passing, recording]).then(() => take(ended.map(({ outcome }) => outcome)));
    return passing;
  };
  const onAnswer = (line: Line, frame: ResultFrame): void => {
    line.outcome = answered(line.subject, frame, "read");
    heldBytes += frame.stdout.length + frame.stderr.length;
    // An error is met again by the last call.
    if (heldBytes >= HELD_BYTES) passOn(lines.indexOf(line) + 1).catch(() => {});
  };

  const unanswered = (): Line[] => lines.filter(({ outcome }) => !outcome);
  const closings = network.closings;
  let failure = await ask(network, report, unanswered(), options, onAnswer);
  if (failure?.cause === "connection_lost" && closings === network.closings) {
    failure = await ask(network, report, unanswered(), options, onAnswer);
  }
  await passOn(lines.length, failure);
}

/** Takes each line that the host answers out of `lines`, so as to hold none of its output. */
async function ask(
  network: Network,
  report: HostReport,
  lines: Line[],
  options: WriteOptions,
  onAnswer: (line: Line, frame: ResultFrame) => void,
): Promise<RpcFailure | undefined> {
  if (lines.length === 0) return undefined;
  const request = requestFor(network.settings, report, options, { lines: lines.map(({ subject }) => subject.command) });
  const noteLogin = (certificateKeyId: string | null): void => {
    for (const { facts } of lines) Object.assign(facts, { requestId: request.id, certificateKeyId });
  };
  const take = (frame: ResultFrame): boolean => {
    const line = lines.shift();
    if (line) onAnswer(line, frame);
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
    onLogin: noteLogin,
    onFrame: (frame) => frame.type === "result" && take(frame),
  };
  const sent = await send(network, report, call);
  noteLogin(sent.certificateKeyId);
  return sent.ok ? undefined : sent;
}

function withoutAnswer({ subject, verdict }: Line, failure: RpcFailure): Outcome {
  if (verdict.action === "ask_host" && failure.fate === "unsent") return refused(subject, verdict.refusal);
  return readFailed(subject, failure);
}
