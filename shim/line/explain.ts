// Words a catalog refusal: every word at fault, and the nearest form that is allowed.

import { FAMILIES } from "../commands/catalog.ts";
import { buildArgv, type Call, hasFlag } from "../contract/catalog/call.ts";
import type { Advice, Entry } from "../contract/catalog/entry.ts";
import { entriesIn } from "../contract/catalog/family.ts";
import { flagTable } from "../contract/catalog/tables.ts";
import { quote } from "../contract/quote.ts";
import { type Refusal, refuse } from "../contract/refusal.ts";
import { adviceOnWords } from "./intents.ts";
import { type Attempt, programsOf } from "./match.ts";
import type { Fault } from "./match-flags.ts";
import { flagUsage, usageOf } from "./usage.ts";

const MAX_FAULTS = 12;
const FOLLOWED_LINES = "100";
const clip = (text: string, most: number): string => (text.length > most ? `${text.slice(0, most)}…` : text);
const shown = (word: string): string => quote(clip(word, 80));

function listFaults(faults: Fault[]): string {
  const sentences = faults
    .slice(0, MAX_FAULTS)
    .map(({ word, why }) => `${word && `${shown(word)} `}${why}`.replace(/\.$/, ""));
  return [...new Set(sentences)].join("; ");
}

/** Whether one slip of the fingers turns one word into the other. */
function isOneSlipFrom(typed: string, known: string): boolean {
  let same = 0;
  while (same < typed.length && typed[same] === known[same]) same++;
  const [a, b] = [typed.slice(same), known.slice(same)];
  const swapped = `${a[1]}${a[0]}${a.slice(2)}`;
  return known.length > 3 && (a.slice(1) === b || a === b.slice(1) || a.slice(1) === b.slice(1) || swapped === b);
}

/** Each of `readings` is one way to take the command's first words. */
function findAdvice(readings: string[][], advice: readonly Advice[], longerThan: number): Refusal | undefined {
  const fitting = advice.flatMap((item) =>
    item.commands
      .map((command) => ({ item, command, named: command.split(" ") }))
      .filter(
        ({ named }) =>
          named.length > longerThan && readings.some((typed) => named.every((word, at) => typed[at] === word)),
      ),
  );
  const [best] = fitting.sort((a, b) => b.named.length - a.named.length);
  return (
    best &&
    refuse(best.item.kind, `${best.command} is not allowed: ${best.item.advice.replace(/\.?$/, ".")}`, best.command)
  );
}

function unknownCommand(program: string, operations: readonly Entry[]): Refusal {
  const isNear = (known: string): boolean =>
    isOneSlipFrom(program.toLowerCase(), known) || known === program.toLowerCase();
  // Building every family would take longer than most commands.
  const likely = entriesIn(FAMILIES.filter(({ programs }) => programs.some(isNear)));
  const near = [...likely, ...operations].flatMap(programsOf).find(isNear);
  const next = /^\w+=/.test(program)
    ? "Variables can't be set: leave it out."
    : `${near ? `Did you mean ${near}? ` : ""}"postern verbs" lists what is.`;
  return refuse("catalog", `${shown(program)} is not an allowed command. ${next}`, clip(program, 80));
}

/** The entries that the words so far could still lead to, as in `zfs list|get|mount`. */
function listSiblings(attempts: Attempt[], { named }: Attempt): string {
  const stem = named.join(" ");
  const names = attempts.filter((each) => each.named.length === named.length).map(({ entry }) => entry.name);
  const below = names.filter((name) => name.startsWith(`${stem} `)).map((name) => name.split(" ")[named.length]);
  const others = names.filter((name) => !name.startsWith(`${stem} `));
  return clip([...others, ...(below.length > 0 ? [`${stem} ${[...new Set(below)].join("|")}`] : [])].join(", "), 600);
}

function unknownSubcommand(attempts: Attempt[], furthest: Attempt): Refusal {
  const typed = [...furthest.named, ...(furthest.stray === undefined ? [] : [shown(furthest.stray)])].join(" ");
  const faults = furthest.faults.length > 0 ? ` Also, ${listFaults(furthest.faults)}.` : "";
  const next = adviceOnFaults(furthest) ?? `Nearest allowed: ${listSiblings(attempts, furthest)}`;
  const message = `${typed} is not an allowed command.${faults} ${next}.`;
  return refuse("catalog", message, typed, ...furthest.faults.slice(0, MAX_FAULTS).map(({ word }) => word));
}

/** The command without the flags at fault. Where that would be refused too, what it still lacks. */
function mended(call: Call): string {
  const lack = call.entry.judge?.(call, { policy: undefined, cwd: "/", onHost: false });
  if (lack?.kind === "catalog") return `${usageOf(call.entry)}, but: ${lack.message}`;
  const globs = call.operands.flatMap(({ value, glob }) => (glob && /^[\w./*?-]+$/.test(value) ? value : []));
  return buildArgv(call)
    .filter((word) => !call.entry.always?.includes(word))
    .map((word) => (globs.includes(word) ? word : quote(word)))
    .join(" ");
}

const isUnlisted = ({ why }: Fault): boolean => why === "is not an allowed flag";
const hasOwnAdvice = ({ why }: Fault): boolean => why.startsWith("is not allowed:");
const isFollow = (fault: Fault): boolean => hasOwnAdvice(fault) && /never end/.test(fault.why);

/** Whoever follows a log wants its end, and without the flag would get all of it. */
function lastLinesOf(call: Call): Call | undefined {
  const table = flagTable(call.entry.flags);
  const listed = table.get("--tail") ?? table.get("--lines");
  const [spelling] = listed?.spellings ?? [];
  if (!listed || !spelling) return undefined;
  if (hasFlag(call, spelling, "--since", "--bytes")) return call;
  return { ...call, flags: [...call.flags, { ...listed, spelling, value: FOLLOWED_LINES }] };
}

/** A line that can be sent as it is, but only where leaving the flags out can't do harm or pass for what was meant. */
function nearestForm(attempts: Attempt[], furthest: Attempt): string | undefined {
  const { entry, faults } = furthest;
  if (faults.some((fault) => hasOwnAdvice(fault) && !isFollow(fault))) return undefined;
  // A word after a command that takes none was meant as a sub-command.
  if (!faults.every((fault) => isUnlisted(fault) || isFollow(fault)))
    return entry.operands ? usageOf(entry) : listSiblings(attempts, furthest);
  const call = furthest.call && faults.some(isFollow) ? lastLinesOf(furthest.call) : furthest.call;
  if (!call || entry.class === "write") return undefined;
  const lost = [...new Set(faults.filter(isUnlisted).map(({ word }) => shown(word)))].slice(0, MAX_FAULTS);
  return clip(mended(call), 300) + (lost.length > 0 ? ` (this does not do what ${lost.join(" ")} asked for)` : "");
}

/** Where a flag's value is at fault, the flag tells what was meant. */
function adviceOnFaults({ named, faults }: Attempt): string | undefined {
  return adviceOnWords(
    named[0] ?? "",
    faults.map(({ word, why }) => /^after (\S+) must/.exec(why)?.[1] ?? word),
  );
}

function nextStep(attempts: Attempt[], furthest: Attempt): string {
  const advice = adviceOnFaults(furthest);
  if (advice) return ` ${advice}.`;
  const nearest = nearestForm(attempts, furthest);
  const flags = furthest.faults.some(isUnlisted) ? clip(flagUsage(furthest.entry.flags).join(", "), 500) : "";
  if (nearest) return ` Nearest allowed: ${clip(nearest, 400)}${flags && ` (flags: ${flags})`}`;
  return furthest.faults.some(isUnlisted) ? ` Allowed flags: ${flags || "none"}` : "";
}

function faultyWords(attempts: Attempt[], furthest: Attempt): Refusal {
  const { entry, faults } = furthest;
  const message = `${entry.name}: ${listFaults(faults)}.${nextStep(attempts, furthest)}`;
  return refuse(
    faults.some(({ forbidden }) => forbidden) ? "protected" : "catalog",
    message,
    ...faults.slice(0, MAX_FAULTS).flatMap(({ word }) => (word ? clip(word, 80) : [])),
  );
}

export function explainMismatch(
  words: string[],
  attempts: Attempt[],
  operations: readonly Entry[],
  advice: readonly Advice[],
): Refusal {
  const [best] = attempts;
  const [odd] = /[\u00a0\u2000-\u200d\u202f\u2060\u3000\ufeff]/.exec(words.join(" ")) ?? [];
  if (odd && !best?.call) {
    const code = `U+${odd.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}`;
    return refuse("catalog", `the command holds ${code}, which only looks like a space. Type it again.`, code);
  }
  const furthest = best && attempts.reduce((a, b) => (b.named.length > a.named.length ? b : a));
  const readings = [words, words.filter((word) => !word.startsWith("-"))];
  // This one leaves out the operands of a prefix, such as the container in `docker exec web cat`.
  if (furthest?.stray) readings.push([...furthest.named, furthest.stray]);
  const advised = findAdvice(readings, advice, best?.call ? best.named.length : 0);
  if (!furthest) return { ...(advised ?? unknownCommand(words[0] ?? "", operations)), cause: "unknown_command" };
  return advised ?? (furthest.call ? faultyWords : unknownSubcommand)(attempts, furthest);
}
