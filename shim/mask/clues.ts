// Finds the few lines of a text that a rule could change, in one pass that looks at every second position.

/** Something that is in every line that a rule changes. */
export interface Clue {
  /** Every match starts with one of these, in any letter case. Each is in small letters, and two or more long. */
  stems: string[];
  /** A regular expression that matches no line end, and expects none: in binary data, rules see parts of lines. */
  source: string;
}

/** A stem that the three bytes at some position may be part of. */
interface Candidate {
  /** How far into the stem they start. */
  offset: number;
  stem: string;
  /** The stem's clues. They are compiled on first use. */
  check: { source: string; pattern: RegExp | undefined };
}

/** Without the other two bits, a capital equals its small letter. What else is then equal only costs a check. */
const FOLD = 0x5f;
const ANY_BYTE = [...Array(FOLD + 1).keys()].filter((byte) => (byte & FOLD) === byte);
const COMMONEST_FIRST = ' e0t1a2o:sirn"./-cdl=pumhgfb_vwky';
/** Logs are full of these, so a stem is better known by another part of it. */
const COMMON_WORDS =
  "request session docker socket package lock quick application applewebkit url=http:// .org/api/ _id= pid= uid= unix tcp " +
  'author password for token publickey by client required example pam_unix "GET';
const HASHES = 2 ** 18;
/** The scan reads this far past the text. */
const PADDING = 16;
/** A text that fits is copied here, since fresh memory costs more than the scan. */
const scratch = Buffer.alloc(80 * 1024);

/** Of the lower three bytes, folded. Named constants would be loaded anew in each turn of the hot loop. */
const hash = (bytes: number): number => Math.imul(bytes & 0x5f5f5f, 0x2c1b3c6d) >>> 14;

const markAt = (marks: Uint8Array, view: DataView, at: number): number =>
  marks[hash(view.getInt32(at, true))] as number;

/** Of the three bytes from `offset`. One that lies beyond an end of the stem adds nothing. */
function rarity(stem: string, offset: number): number {
  const part = stem.slice(Math.max(offset, 0), offset + 3);
  let sum = COMMON_WORDS.includes(part) ? 0 : COMMONEST_FIRST.length * 3;
  for (const character of part) {
    const rank = COMMONEST_FIRST.indexOf(character);
    sum += COMMONEST_FIRST.length + (rank < 0 ? COMMONEST_FIRST.length : rank);
  }
  return sum;
}

/** An odd and an even one, so that one falls on an even position wherever the stem stands. Which is only a matter of speed. */
function rarestOffsets(stem: string): number[] {
  return [-1, 0].map((first) => {
    let [rarest, highest] = [first, 0];
    for (let offset = first; offset <= stem.length - 2; offset += 2) {
      const score = rarity(stem, offset);
      if (score > highest) [rarest, highest] = [offset, score];
    }
    return rarest;
  });
}

/** Beyond an end of the stem, any byte may stand. */
function hashesAt(stem: string, offset: number): number[] {
  const choices = (index: number): number[] => (stem[index] ? [stem.charCodeAt(index)] : ANY_BYTE);
  const hashes: number[] = [];
  for (const first of choices(offset))
    for (const second of choices(offset + 1))
      for (const third of choices(offset + 2)) hashes.push(hash(first | (second << 8) | (third << 16)));
  return hashes;
}

function startsAt(stem: string, view: DataView, start: number): boolean {
  if (start + stem.length > view.byteLength) return false;
  for (let at = 0; at < stem.length; at++) if ((view.getUint8(start + at) ^ stem.charCodeAt(at)) & FOLD) return false;
  return true;
}

function matchesAt({ check }: Candidate, text: string, index: number): boolean {
  check.pattern ??= new RegExp(check.source, "imy");
  check.pattern.lastIndex = index;
  return check.pattern.test(text);
}

/** The first even position from `from` on whose hash is marked, or one past `end`. Four at a time save branches. */
function nextMarked(marks: Uint8Array, view: DataView, from: number, end: number): number {
  let at = from;
  for (; at < end; at += 8) {
    const near = markAt(marks, view, at) | markAt(marks, view, at + 2);
    const far = markAt(marks, view, at + 4) | markAt(marks, view, at + 6);
    if ((near | far) !== 0) break;
  }
  while (at < end && markAt(marks, view, at) === 0) at += 2;
  return at;
}

/** The clues that the text could hold, going by their stems. */
export function cluesByStem(text: string, clues: Clue[]): Clue[] {
  const lower = text.toLowerCase();
  return clues.filter(({ stems }) => stems.some((stem) => lower.includes(stem)));
}

export class ClueFinder {
  private readonly candidates = new Map<number, Candidate[]>();
  /** Whether a hash has candidates. */
  private readonly marks = new Uint8Array(HASHES);

  constructor(clues: Clue[]) {
    const sources = new Map<string, Set<string>>();
    for (const { stems, source } of clues)
      for (const stem of stems) sources.set(stem, (sources.get(stem) ?? new Set<string>()).add(source));
    for (const [stem, ofStem] of sources) {
      const check = { source: [...ofStem].join("|"), pattern: undefined };
      for (const offset of rarestOffsets(stem)) this.mark(hashesAt(stem, offset), { offset, stem, check });
    }
  }

  private mark(hashes: number[], candidate: Candidate): void {
    const alone = [candidate];
    for (const each of hashes) {
      this.candidates.set(each, this.candidates.get(each)?.concat(candidate) ?? alone);
      this.marks[each] = 1;
    }
  }

  /** Where each line with a clue starts and ends, in order. */
  lines(text: string): [number, number][] {
    const size = text.length + PADDING;
    const bytes = size <= scratch.length ? scratch : Buffer.allocUnsafe(size);
    // One byte before the text gives a stem at its start a neighbour. Whatever lies around it can only add a check.
    bytes.write(text, 1, "latin1");
    const view = new DataView(bytes.buffer, bytes.byteOffset, size);
    const lines: [number, number][] = [];
    let done = 0;
    for (let at = 0; ; at = Math.max(at + 2, done & ~1)) {
      at = nextMarked(this.marks, view, at, text.length);
      if (at >= text.length) return lines;
      for (const candidate of this.candidates.get(hash(view.getInt32(at, true))) ?? []) {
        const index = at - 1 - candidate.offset;
        if (index < done || !startsAt(candidate.stem, view, index + 1) || !matchesAt(candidate, text, index)) continue;
        const lineEnd = text.indexOf("\n", index);
        done = lineEnd < 0 ? text.length : lineEnd;
        lines.push([text.lastIndexOf("\n", index) + 1, done]);
      }
    }
  }
}
