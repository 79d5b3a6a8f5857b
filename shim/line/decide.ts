// The one decision on a line. `postern check`, the client and the shim all call it.
import { posix } from "node:path";
import { ADVICE, allEntries, entriesFor } from "../commands/catalog.ts";
import { type Call, LAST_STATUS, operandValues } from "../contract/catalog/call.ts";
import type { Entry, Scope } from "../contract/catalog/entry.ts";
import { judgeCall } from "../contract/catalog/judge-call.ts";
import { operationEntries } from "../contract/catalog/operations.ts";
import { secondsIn } from "../contract/catalog/values.ts";
import type { OperationOutline, Tier } from "../contract/operation-schema.ts";
import type { Policy } from "../contract/policy-schema.ts";
import { LIMITS } from "../contract/protocol.ts";
import { isRefusal, mergeRefusals, type Refusal, refuse } from "../contract/refusal.ts";
import { explainMismatch } from "./explain.ts";
import { formatLine } from "./format-line.ts";
import { matchCommand } from "./match.ts";
import { type Command, type Joiner, parseLine, SOME_HOME } from "./parse-line.ts";
import { unwrap, withAccount } from "./wrappers.ts";

export interface Stage extends Omit<Command, "words"> {
  call: Call;
  /** Where it was judged to run. */
  cwd: string;
  sudo: boolean;
  /** From a `timeout` prefix. */
  seconds: number | undefined;
}

export interface Step {
  joiner: Joiner;
  source: string;
  stages: Stage[];
}

export interface Accepted {
  class: "read" | "write";
  tier: Tier;
  entries: string[];
  /** How long the line gets where the caller does not say. */
  seconds: number;
  /** The line quoted afresh, so that a person's shell reads it as it was judged. */
  pasteable: string;
  steps: Step[];
}

export interface Refused {
  class: "refused";
  refusal: Refusal;
  /** Whether the line was meant as a write. */
  write: boolean;
}

export type Decision = Accepted | Refused;

export interface DecideOptions {
  /** Without one, only the catalog and the protected list judge. */
  policy?: Policy | undefined;
  /** What a host's probe said of its operations. A policy brings its own. */
  operations?: Record<string, OperationOutline> | undefined;
  /** The account's home. Only the shim gives it, and then judges paths by where they lead. */
  home?: string;
}

/** Each level of the working folder is judged again for every relative path after it. */
const DEEPEST_FOLDER = 32;

const TAKES_STATUS = ["echo", "printf", "test", "[", "exit"];

/** Reads a line's commands in order, since a `cd` bears on those after it. */
class Reading {
  readonly refusals: Refusal[] = [];
  write = false;
  constructor(
    private readonly operations: readonly Entry[],
    private scope: Scope,
  ) {}

  private refuse(refusal: Refusal): undefined {
    this.refusals.push(refusal);
    return undefined;
  }

  private enter(cwd: string): void {
    if (cwd.split("/").length - 1 <= DEEPEST_FOLDER) this.scope = { ...this.scope, cwd };
    else this.refuse(refuse("catalog", `cd goes at most ${DEEPEST_FOLDER} levels deep. Name the path in full.`, "cd"));
  }

  stage({ words: typed, ...redirections }: Command, position: number, pipeline: Command[]): Stage | undefined {
    const unwrapped = unwrap(typed);
    if (isRefusal(unwrapped)) return this.refuse(unwrapped);
    const { words, sudo, seconds } = unwrapped;
    const texts = words.map(({ text }) => text);
    if (texts.some((text) => text.includes(LAST_STATUS)) && !TAKES_STATUS.includes(texts[0] ?? "")) {
      return this.refuse(
        refuse("catalog", "$? is filled in only for echo, printf, test and exit. Single quotes keep it as text.", "$?"),
      );
    }
    const attempts = matchCommand(words, [...entriesFor(texts[0] ?? "", texts), ...this.operations]);
    const [best] = attempts;
    if (!best?.call || best.faults.length > 0) {
      // Where no entry is named, the refusal lists all of the program's.
      const all = best?.call ? attempts : matchCommand(words, [...entriesFor(texts[0] ?? ""), ...this.operations]);
      const refusal = explainMismatch(texts, all, this.operations, ADVICE);
      this.write ||= best?.call?.entry.class === "write" || refusal.kind === "protected";
      return this.refuse(refusal);
    }
    const call = withAccount(best.call, unwrapped);
    if (isRefusal(call)) return this.refuse(call);
    const { name, filter } = call.entry;
    const { cwd } = this.scope;
    this.write ||= call.entry.class === "write";
    if (
      (position > 0 && !filter && !call.entry.ignoresInput) ||
      (["cd", "exit"].includes(name) && pipeline.length > 1)
    ) {
      const filters = [...allEntries(), ...this.operations]
        .flatMap((entry) => (entry.filter ? entry.name : []))
        .join(", ");
      return this.refuse(
        refuse(
          "catalog",
          `${name} can't be part of this pipeline: only a filter may follow a | (${filters}). Use && or ;.`,
          name,
        ),
      );
    }
    this.refusals.push(...judgeCall(call, this.scope).slice(0, 100));
    if (name === "cd") this.enter(posix.resolve(cwd, ...operandValues(call)));
    return { ...redirections, call, cwd, sudo, seconds };
  }
}

const sum = (numbers: number[]): number => numbers.reduce((a, b) => a + b, 0);

function secondsAsleep(steps: Step[]): number {
  const sleeps = steps.flatMap(({ stages }) => stages).filter(({ call }) => call.entry.name === "sleep");
  return sum(sleeps.flatMap(({ call }) => operandValues(call).map(secondsIn)));
}

/** A line gets the time-outs that its entries name, or 30 s if that is more and one names none, and then its sleeps. */
function secondsFor(steps: Step[]): number {
  const named = ({ call, seconds }: Stage): number => Math.max(call.entry.seconds ?? 0, seconds ?? 0);
  const least = steps.every(({ stages }) => stages[0]?.call.entry.seconds) ? 0 : LIMITS.defaultSeconds;
  const working = Math.max(least, sum(steps.map(({ stages }) => Math.max(...stages.map(named)))));
  return Math.min(Math.ceil(working + secondsAsleep(steps)), LIMITS.maxSeconds);
}

function refused(refusal: Refusal, write = false): Refused {
  return { class: "refused", refusal, write };
}

export function decide(line: string, { policy, operations, home }: DecideOptions = {}): Decision {
  if (Buffer.byteLength(line) > LIMITS.lineBytes) {
    return refused(
      refuse(
        "catalog",
        `the line is longer than ${LIMITS.lineBytes} bytes. Split it, and send the parts with --batch.`,
      ),
    );
  }
  const pipelines = parseLine(line, home);
  if (isRefusal(pipelines)) return refused(pipelines);
  if (pipelines.flatMap(({ commands }) => commands).length > LIMITS.lineCommands) {
    return refused(
      refuse(
        "catalog",
        `the line has more than ${LIMITS.lineCommands} commands. Split it, and send the parts with --batch.`,
      ),
    );
  }

  const ofSite = operationEntries(policy?.operations ?? operations ?? {}, Boolean(policy?.operations));
  const reading = new Reading(ofSite, { policy, cwd: home ?? SOME_HOME, onHost: home !== undefined });
  const steps = pipelines.map(({ joiner, source, commands }) => ({
    joiner,
    source,
    stages: commands.flatMap((command, position) => reading.stage(command, position, commands) ?? []),
  }));
  const lone = steps.flatMap(({ stages }) => stages).find(({ call }) => call.entry.alone)?.call.entry.name;
  if (lone && pipelines.flatMap(({ commands }) => commands).length > 1)
    reading.refusals.push(refuse("catalog", `${lone} must be sent on its own, with no |, ; or &&.`, lone));
  const refusal = mergeRefusals(reading.refusals);
  if (refusal) return refused(refusal, reading.write);
  // A read ends at its time-out. A write runs on, so its sleeps could put off its last command for hours.
  if (reading.write && secondsAsleep(steps) > LIMITS.writeSleepSeconds) {
    const message = `a line that writes may sleep for ${LIMITS.writeSleepSeconds} seconds in all. Send what follows a longer wait as a line of its own.`;
    return refused(refuse("catalog", message, "sleep"), true);
  }

  const calls = steps.flatMap(({ stages }) => stages.map(({ call }) => call));
  return {
    class: reading.write ? "write" : "read",
    tier: Math.max(...calls.map(({ tier }) => tier)) as Tier,
    entries: [...new Set(calls.map(({ entry }) => entry.name))],
    seconds: secondsFor(steps),
    pasteable: formatLine(pipelines),
    steps,
  };
}
