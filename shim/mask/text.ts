// Hides what looks like a secret. A best effort: a secret with no telling name or shape passes.
import { MASK } from "../contract/protocol.ts";
import { type Clue, ClueFinder, cluesByStem } from "./clues.ts";
import { NO_SECRET, PROSE, RULES, STANDS_IN } from "./rules.ts";
import { PLACEHOLDER } from "./shapes.ts";

const BINARY = /[\x00-\x08\x0e-\x1a\x1c-\x1f]/;
const KEY_EDGE = /(-----(?:BEGIN|END) (?:[A-Z0-9 ]{0,32}PRIVATE KEY(?: BLOCK)?|OpenVPN [\w -]{1,32}key(?: V1)?)-----)/;
const KEY_CLUE: Clue = { stems: ["private key", "openvpn "], source: "PRIVATE KEY|(?<=BEGIN )OpenVPN " };
const CLUES = [KEY_CLUE, ...RULES.map(({ clue }) => clue)];
const SHORT_TEXT = 16 * 1024;
/** The mark at the start of a comment, also behind what grep puts before a line. */
export const COMMENT = /^(?:[\w./-]{1,200}[:-])?[ \t]*(?:#+|;+|\/\/|\/?\*+(?= [A-Za-z@])|--(?= ))[ \t]*/;
/** A log may quote a key's opening line and never its closing one. So many lines without base64 end the key too. */
const MAX_LINES_WITHOUT_KEY = 20;

function isHarmless(kept: string, value: string): boolean {
  const isMount = /\w:$/.test(kept) && /^\/[a-z]+(\/|$)/.test(value);
  const isPackage = /passwd:$/.test(kept) && /^(?:amd64|arm(?:64|hf|el)|i386|all)$/.test(value);
  if (isPackage || STANDS_IN.test(value)) return true;
  return NO_SECRET.test(value) || isMount || (/[^=] $/.test(kept) && PROSE.test(value)) || value.startsWith(MASK);
}

/** In a comment, a sample value or a word of a sentence. A setting that was commented out still has its secret. */
function isRemark(line: string, at: number, kept: string, secret: string): boolean {
  const comment = COMMENT.exec(line)?.[0];
  if (comment === undefined) return false;
  const value = secret.replace(/^["'`]|["'`]?[.,;:)]*$/g, "");
  if (PLACEHOLDER.test(value) || /^(?:https?:\/\/[a-z./-]+|\w+(?:\|\w+)+)$/.test(value)) return true;
  const before = line.slice(comment.length, at + kept.length);
  const after = line.slice(at + kept.length + secret.length);
  if (secret.startsWith("`") && / /.test(before.trim()) && !kept.includes("=")) return true;
  const isPlainWord = /^\(?[A-Za-z]?[a-z]{0,15}$/.test(value) && !/^["']/.test(secret);
  const startsComment = /^\S*(?: ?[:=])? *$/.test(before);
  if (!isPlainWord || /=$|:\/\/| -\S+ ?$/.test(kept)) return false;
  return !startsComment || (/^,? [a-z(]/i.test(after) && !/[:=]/.test(kept));
}

/** JSON stays JSON, so that jq can read it: a number becomes a string, and the quote after a secret stays escaped. */
function hide(whole: string, kept: string, secret: string, at: number, line: string): string {
  if (isHarmless(kept, secret) || isRemark(line, at, kept, secret)) return whole;
  const quote = /^\\?["']/.exec(secret)?.[0] ?? /\\?"(?=: ?$)/.exec(kept)?.[0];
  if (quote) return kept + quote + MASK + quote;
  return kept + MASK + (/(?<!\\)(\\\\)*\\$/.test(secret) ? "\\" : "");
}

const cluePatterns = new Map<Clue, RegExp>();

function holds(text: string, clue: Clue): boolean {
  const pattern = cluePatterns.get(clue) ?? new RegExp(clue.source, "im");
  cluePatterns.set(clue, pattern);
  return pattern.test(text);
}

/** Binary data holds a short clue by chance, so there only what reads as text is masked. */
export function maskLine(line: string, isWorthTrying = holds): string {
  const applyRules = (text: string): string =>
    RULES.reduce(
      (masked, { clue, pattern }) => (isWorthTrying(masked, clue) ? masked.replace(pattern, hide) : masked),
      text,
    );
  if (!BINARY.test(line)) return applyRules(line);
  return line.replace(/[ -~]{7,}/g, (run) =>
    run.length >= 20 || /password|secret|token/i.test(run) ? applyRules(run) : run,
  );
}

/** For a short text, where it is quicker than building the finder. */
export function holdsClue(text: string): boolean {
  return cluesByStem(text, CLUES).some((clue) => holds(text, clue));
}

let finder: ClueFinder | undefined;

/** Nearly every line of a log holds no clue, and is passed on as it is. */
function linesWithClues(text: string): [number, number][] {
  // Most requests mask only a few short texts, and those are not worth building the finder.
  if (!finder && text.length < SHORT_TEXT && !holdsClue(text)) return [];
  finder ??= new ClueFinder(CLUES);
  return finder.lines(text);
}

function maskWords(text: string, lines = linesWithClues(text)): string {
  let [masked, done] = ["", 0];
  for (const [start, end] of lines) {
    const line = text.slice(start, end);
    const maskedLine = maskLine(line);
    if (maskedLine === line) continue;
    masked += text.slice(done, start) + maskedLine;
    done = end;
  }
  return masked + text.slice(done);
}

/** False where these bytes leave `createMasker` nothing to remember. */
export const mayOpenKey = (bytes: Buffer): boolean => bytes.includes("BEGIN ");

/** Takes a text in pieces that end at line ends, and remembers whether it is inside a private key. Keeps the line count. */
export function createMasker(): (text: string) => string {
  let keyLinesLeft = 0;
  const maskKeyLine = (line: string): string => {
    if (keyLinesLeft === 0) return line;
    if (/[A-Za-z0-9+/]{32}/.test(line)) keyLinesLeft = MAX_LINES_WITHOUT_KEY;
    else if (line.endsWith("\n")) keyLinesLeft--;
    return line.replace(/[A-Za-z0-9+/=]{16,}|^[ \t]{0,64}[A-Za-z0-9+/=]+(?=\r?$)/gm, MASK);
  };
  return (text) => {
    if (keyLinesLeft === 0) {
      const lines = linesWithClues(text);
      if (!lines.some(([start, end]) => KEY_EDGE.test(text.slice(start, end)))) return maskWords(text, lines);
    }
    const pieces = text.split(KEY_EDGE).map((piece, index) => {
      if (index % 2 === 0) return maskWords(piece.replace(/[^\n]*\n|[^\n]+/g, maskKeyLine));
      keyLinesLeft = piece.startsWith("-----BEGIN") ? MAX_LINES_WITHOUT_KEY : 0;
      return piece;
    });
    return pieces.join("");
  };
}

export function maskText(text: string): string {
  return createMasker()(text);
}
