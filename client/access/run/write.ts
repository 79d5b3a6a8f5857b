import { LIMITS, type Request, type ResultFrame } from "../../../shim/contract/protocol.ts";
import { isRefusal, type Refusal } from "../../../shim/contract/refusal.ts";
import { formatLine } from "../../../shim/line/format-line.ts";
import { parseLine } from "../../../shim/line/parse-line.ts";
import { checkLock } from "../../audit/lockout.ts";
import type { AuditEvent } from "../../audit/types.ts";
import type { Network } from "../connect/network.ts";
import { loadCycle } from "../cycle.ts";
import { type Allowed, gate, type Judgement, type Verdict } from "../gate.ts";
import { badReply } from "../rpc/diagnose.ts";
import type { Call } from "../rpc/exchange.ts";
import { logIn, send } from "../rpc/send.ts";
import { selectHosts } from "../select.ts";
import { isPlanned } from "../shell/plan.ts";
import type { HostReport, HostSelection, Result, WriteOptions } from "../types.ts";
import { foreseeWrite } from "./foresee.ts";
import {
  AUDIT_OUTCOMES,
  auditedRefusal,
  checkCommands,
  checkOptions,
  createJudge,
  eventOf,
  factsOf,
  gateContextOf,
  requestFor,
} from "./job.ts";
import {
  answered,
  connectionFailed,
  dryRun,
  mayRunOn,
  notDialled,
  notRecorded,
  type Outcome,
  refused,
  type Subject,
  writeUnknown,
} from "./outcomes.ts";
import { linkTo, readLines } from "./read.ts";
import { withWaysOut } from "./refusals.ts";
import type { WriteLink } from "./write-script.ts";

const MAX_FORESEEN_WRITES = 20;

/** A line or an upload, on one host. */
export interface WriteJob extends Partial<Pick<Call, "upload" | "onFrame">> {
  report: HostReport;
  command: string;
  judgement: Judgement;
  work: Pick<Request, "lines" | "put">;
}

export async function write(
  network: Network,
  hosts: HostSelection,
  command: string,
  options: WriteOptions,
): Promise<Result[]> {
  checkOptions(options);
  checkCommands([command]);
  const selected = selectHosts(await loadCycle(network.settings, options), hosts, "write");
  const judge = createJudge();
  // A mistyped name stops the write before any host has been changed.
  const mistyped = selected.find((one) => "refusal" in one);
  const runOn = async (report: HostReport): Promise<Outcome[]> => {
    const outcomes = await runLine(network, report, command, (line) => judge(line, report), options);
    return withWaysOut(network, report, outcomes, "write", options);
  };
  const results: Result[] = [];
  for (const one of mistyped ? [mistyped] : selected) {
    const outcomes =
      "refusal" in one
        ? [
            await recorded(
              network,
              refused({ host: one.name, command }, one.refusal),
              factsOf(network.settings, undefined, options),
            ),
          ]
        : await runOn(one.report);
    for (const { result, output } of outcomes) {
      results.push(result);
      const skipped = selected.filter(({ name }) => !results.some(({ host }) => host === name)).map(({ name }) => name);
      const stops = result.status !== "ok" && result.status !== "dry_run";
      if (stops && skipped.length > 0) {
        result.hints = [...(result.hints ?? []), `the write stopped here, and was not sent to ${skipped.join(", ")}.`];
      }
      options.onResult?.(result, output, { hosts: selected.length });
      if (stops) return results;
    }
  }
  return results;
}

async function runLine(
  network: Network,
  report: HostReport,
  command: string,
  judge: (line: string) => Judgement,
  options: WriteOptions,
): Promise<Outcome[]> {
  const judgement = judge(command);
  if (judgement.class === "read") return readLines(network, report, [command], judge, options);
  const write: WriteLink["write"] = (line, judged, step) =>
    writeOnHost(
      network,
      { report, command: line, judgement: judged, work: { lines: [line] } },
      { ...options, ...step },
    );
  if (!isPlanned(judgement)) return [await write(command, judgement, {})];

  const subject = { host: report.host.host, command };
  const context = gateContextOf(network.settings, report, options);
  const verdict = gate(judgement, { ...context, verb: "write", lock: checkLock(network.settings, subject.host) });
  if (verdict.action === "refuse") return [await write(command, { ...verdict, class: "refused" }, {})];
  if (verdict.action === "unreachable") return [await write(command, judgement, {})];
  const refusal = verdict.action === "write" && (await foreseeRefusal(network, report, judgement.knownWrites, options));
  if (refusal) return [await write(command, { class: "refused", refusal, write: true }, {})];
  const link = { ...linkTo(network, report, judge, options), write };
  const [{ runScript }, { dryRunScript, handOverScript }] = await Promise.all([
    import("../shell/run.ts"),
    import("./write-script.ts"),
  ]);
  const run = verdict.action === "write" ? runScript : verdict.action === "dry_run" ? dryRunScript : handOverScript;
  return [await run(subject, judgement, link, options)];
}

/** A stop must not run where the policy is sure to refuse the start after it. Other refusals may pass with time. */
async function foreseeRefusal(
  network: Network,
  report: HostReport,
  writes: string[],
  options: WriteOptions,
): Promise<Refusal | undefined> {
  for (const line of writes.slice(0, MAX_FORESEEN_WRITES)) {
    const { refusal } = await foreseeWrite(network, report, line, LIMITS.defaultSeconds, options);
    if (refusal && !refusal.cause && ["policy", "protected", "tier"].includes(refusal.kind)) return refusal;
  }
  return undefined;
}

/** A person or a playbook runs the line as another account, with another home. */
function namingHome(pasteable: string, account: string): string {
  const pipelines = pasteable.includes("~") ? parseLine(pasteable) : undefined;
  return !pipelines || isRefusal(pipelines) ? pasteable : formatLine(pipelines, account);
}

export async function writeOnHost(network: Network, job: WriteJob, options: WriteOptions): Promise<Outcome> {
  const { settings } = network;
  const { report, command, judgement } = job;
  const subject = { host: report.host.host, command };
  const context = gateContextOf(settings, report, options);
  const verdict = gate(judgement, { ...context, verb: "write", lock: checkLock(settings, subject.host) });
  const facts = {
    ...factsOf(settings, report, options),
    entries: "entries" in judgement ? judgement.entries : undefined,
  };

  const fallBackWith = async ({ pasteable, tier }: Allowed): Promise<Outcome> => {
    const { fallBack } = await import("../fallback/index.ts");
    // No playbook can carry an upload's content, so that always goes to a person.
    const pullRequests = { ...settings.pullRequests, enabled: settings.pullRequests.enabled && !job.upload };
    const blocked = {
      ...subject,
      pasteable: namingHome(pasteable, report.access.user),
      tier,
      reason: options.reason,
      dryRun: context.dryRun,
    };
    return { result: await fallBack({ ...settings, pullRequests }, blocked) };
  };

  if (verdict.action === "refuse")
    return recorded(network, refused(subject, verdict.refusal), facts, context.dryRun || options.ask);
  if (verdict.action === "unreachable") return recorded(network, notDialled(subject, report), facts);
  if (verdict.action === "dry_run") {
    const { pasteable, seconds } = verdict.allowed;
    // A dry run of `put` asks when it fetches the file for its diff.
    const {
      hint,
      requestId,
      diff = "",
    } = job.upload ? {} : await foreseeWrite(network, report, command, seconds, options);
    const { result } = dryRun(subject, pasteable, report);
    return recorded(
      network,
      { result: { ...result, stdout: result.stdout + diff, ...(hint && { hints: [hint] }) } },
      { ...facts, requestId },
    );
  }
  if (verdict.action === "fall_back") return recorded(network, await fallBackWith(verdict.allowed), facts);

  const outcome = await sendWrite(network, job, subject, verdict, facts, options);
  // The map claimed more than the host grants, so this is a limited host after all.
  const isLimited = outcome.result.refusal?.cause === "needs_root";
  return isLimited && "allowed" in verdict ? fallBackWith(verdict.allowed) : outcome;
}

/** The refusal of a dry run, or of a line that is asked for, is not recorded as a write's, so it never counts towards the lock-out. */
async function recorded(
  network: Network,
  outcome: Outcome,
  facts: Partial<AuditEvent>,
  isHarmless = false,
): Promise<Outcome> {
  await network.audit.record(eventOf(outcome.result, !isHarmless, facts));
  return outcome;
}

/** By number, since the log keeps no command's text unless the settings ask. */
function describeParts({ parts }: ResultFrame): string {
  const endings = parts.map(({ ran, exit_code }) => (!ran ? "did not run" : exit_code === 0 ? "succeeded" : "failed"));
  return endings.map((ending, index) => `part ${index + 1} ${ending}`).join(", ");
}

/** Sent at most once, and only after its pending record is on disk. */
export async function sendWrite(
  network: Network,
  job: WriteJob,
  subject: Subject,
  verdict: Verdict,
  facts: Partial<AuditEvent>,
  options: WriteOptions,
): Promise<Outcome> {
  const request = requestFor(network.settings, job.report, options, job.work);
  // The login comes first, since the record names the certificate that it used.
  const login = await logIn(network, job.report);
  if (!login.ok) {
    const outcome =
      verdict.action === "ask_host" ? refused(subject, verdict.refusal) : connectionFailed(subject, login);
    return recorded(network, outcome, facts);
  }
  const { certificateKeyId } = login;
  const pending = await network.audit.beginWrite({ ...facts, ...subject, requestId: request.id, certificateKeyId });
  if (!pending.ok) return notRecorded(subject, pending.message);

  const frames: ResultFrame[] = [];
  const sent = await send(network, job.report, {
    host: subject.host,
    verb: "write",
    request,
    upload: job.upload,
    seconds: options.timeout ?? ("allowed" in verdict ? verdict.allowed.seconds : LIMITS.maxSeconds),
    signal: options.signal,
    onFrame: (frame) => (frame.type === "result" ? frames.push(frame) === 1 : (job.onFrame?.(frame) ?? false)),
  });
  const [frame] = frames;
  const failure = sent.ok ? { ...badReply(subject.host, "the result is missing"), fate: "unknown" } : sent;
  const outcome = frame
    ? answered(subject, frame, "write")
    : (failure.fate === "unknown" ? writeUnknown : connectionFailed)(subject, failure);

  const { exit_code, refusal } = outcome.result;
  const status = frame && mayRunOn(frame) ? "unknown" : outcome.result.status;
  await pending.finish(AUDIT_OUTCOMES[status], {
    ...(status === "ok" || status === "failed" ? { exitCode: exit_code } : { detail: status }),
    ...(frame && frame.parts.length > 1 && ["failed", "refused"].includes(status) && { detail: describeParts(frame) }),
    refusal: refusal && auditedRefusal(refusal, !options.ask),
    targets: frame?.targets,
    hostRecord: frame?.record,
  });
  return outcome;
}
