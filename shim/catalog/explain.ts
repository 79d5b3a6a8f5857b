// Words a catalog refusal: every word at fault, and the nearest form that is allowed.
import { buildArgv, type Call } from "./call.ts";
import type { Advice, Entry } from "./entry.ts";
import { type Attempt, programsOf } from "./match.ts";
import type { Fault } from "./match-flags.ts";
import { quote } from "./quote.ts";
import { type Refusal, refuse } from "./refusal.ts";
import { flagUsage, usageOf } from "./usage.ts";

const MOST_FAULTS = 12;
const clip = (text: string, most: number): string => (text.length > most ? `${text.slice(0, most)}…` : text);
const shown = (word: string): string => quote(clip(word, 80));

function listFaults(faults: Fault[]): string {
  const sentences = faults
    .slice(0, MOST_FAULTS)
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

function unknownCommand(program: string, entries: readonly Entry[]): Refusal {
  const near = entries
    .flatMap(programsOf)
    .find((known) => isOneSlipFrom(program.toLowerCase(), known) || known === program.toLowerCase());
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
  const message = `${typed} is not an allowed command.${faults} Nearest allowed: ${listSiblings(attempts, furthest)}.`;
  return refuse("catalog", message, typed, ...furthest.faults.slice(0, MOST_FAULTS).map(({ word }) => word));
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

function nearestForm(attempts: Attempt[], furthest: Attempt): string {
  const { entry, call, faults } = furthest;
  const onlyFlags = faults.every(({ why }) => /^is not (an allowed flag|allowed:)/.test(why));
  if (call && onlyFlags) return mended(call);
  // A word after a command that takes none was meant as a sub-command.
  return entry.operands ? usageOf(entry) : listSiblings(attempts, furthest);
}

function faultyWords(attempts: Attempt[], furthest: Attempt): Refusal {
  const { entry, faults } = furthest;
  const nearest = nearestForm(attempts, furthest);
  const flags = faults.some(({ why }) => why === "is not an allowed flag") ? flagUsage(entry.flags).join(", ") : "";
  const message = `${entry.name}: ${listFaults(faults)}. Nearest allowed: ${clip(nearest, 300)}${flags && ` (flags: ${clip(flags, 500)})`}`;
  return refuse(
    faults.some(({ forbidden }) => forbidden) ? "protected" : "catalog",
    message,
    ...faults.slice(0, MOST_FAULTS).flatMap(({ word }) => (word ? clip(word, 80) : [])),
  );
}

export function explainMismatch(
  words: string[],
  attempts: Attempt[],
  entries: readonly Entry[],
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
  if (!furthest) return { ...(advised ?? unknownCommand(words[0] ?? "", entries)), cause: "unknown_command" };
  return advised ?? (furthest.call ? faultyWords : unknownSubcommand)(attempts, furthest);
}
