// The earliest and the latest time in each block of the log, so that a query by time reads only the blocks that can
// match. It assumes no order, since clocks get set back. It is a cache: anyone builds it again, without the lock.
import { fstatSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Settings } from "../config/settings.ts";
import { writeAtomic } from "../storage/index.ts";
import { lastEdit } from "./head.ts";
import { readHead } from "./head-file.ts";
import { linesForward, readChunk } from "./lines.ts";
import { isIntact, parseRecord, sha256, withHash } from "./record.ts";

const VERSION = 1;
const BLOCK_BYTES = 256 * 1024;
const ENDING_BYTES = 256;
/** The range of a Date. */
const MAX_TIME = 8.64e15;
const USUAL_START = /^{"version":1,"seq":\d+,"time":"([\d:.TZ-]+)"/;
/** Of two keys of one name, the later counts. */
const MAY_NAME_TIME = /"time"|\\u00[67]/;

/** Whole lines, from the end of the block before. */
type Block = [end: number, earliest: number, latest: number];

interface Index {
  /** What `lastEdit` gave before the log was read. */
  editedAt: number;
  /** The hash of the last bytes that the blocks cover. It shows whether they have moved. */
  ending: string;
  blocks: Block[];
}

export interface Span {
  start: number;
  end: number;
}

export interface IndexOptions {
  /** How much of the log to add at most. */
  maxBytes?: number;
  blockBytes?: number;
}

export function indexPath(settings: Settings): string {
  return join(settings.stateDir, "audit.index.json");
}

function endOf(blocks: Block[]): number {
  return blocks.at(-1)?.[0] ?? 0;
}

function endingOf(fd: number, blocks: Block[]): string {
  const end = endOf(blocks);
  return sha256(readChunk(fd, Math.max(0, end - ENDING_BYTES), end).toString("latin1"));
}

/** Empty unless the stored index is whole, and describes the log as it is now. */
function load(fd: number, settings: Settings, editedAt: number): Index {
  try {
    const text = readFileSync(indexPath(settings), "utf8");
    const { version, index } = JSON.parse(text);
    const isCurrent = version === VERSION && isIntact(text) && index.editedAt === editedAt;
    if (isCurrent && index.ending === endingOf(fd, index.blocks)) return index;
  } catch {
    // Missing or damaged.
  }
  return { editedAt, ending: "", blocks: [] };
}

function save(settings: Settings, index: Index): void {
  try {
    writeAtomic(indexPath(settings), `${JSON.stringify(withHash({ version: VERSION, index }))}\n`, { durable: false });
  } catch {
    // A read-only copy or a full disk. The next query reads more of the log.
  }
}

/** NaN for a line that no query returns. Throws where the line is of a newer format. */
function timeOf(line: string): number {
  const usual = USUAL_START.exec(line);
  const isPlain = usual !== null && !MAY_NAME_TIME.test(line.slice(usual[0].length));
  return Date.parse((isPlain ? usual[1] : parseRecord(line)?.time) ?? "");
}

function* blocksOf(fd: number, span: Span, blockBytes: number): Generator<Block> {
  let [blockStart, earliest, latest] = [span.start, MAX_TIME, -MAX_TIME];
  for (const { text, start } of linesForward(fd, span.start, span.end)) {
    if (start - blockStart >= blockBytes) {
      yield [start, earliest, latest];
      [blockStart, earliest, latest] = [start, MAX_TIME, -MAX_TIME];
    }
    try {
      const time = timeOf(text);
      if (time < earliest) earliest = time;
      if (time > latest) latest = time;
    } catch {
      // Every query has to meet this line, and to say that it needs an upgrade.
      [earliest, latest] = [-MAX_TIME, MAX_TIME];
    }
  }
}

function lastKnownEdit(fd: number, settings: Settings): number {
  try {
    return lastEdit(fd, readHead(settings));
  } catch {
    return lastEdit(fd, undefined);
  }
}

/** Adds the blocks that the log has gained. What is too little for a block stays outside. */
export function updateIndex(fd: number, settings: Settings, options: IndexOptions = {}): Block[] {
  const { maxBytes = Number.POSITIVE_INFINITY, blockBytes = BLOCK_BYTES } = options;
  const { editedAt, blocks: known } = load(fd, settings, lastKnownEdit(fd, settings));
  const start = endOf(known);
  const end = Math.min(fstatSync(fd).size, start + maxBytes);
  if (end - start <= blockBytes) return known;
  const blocks = [...known, ...blocksOf(fd, { start, end }, blockBytes)];
  if (blocks.length > known.length) save(settings, { editedAt, ending: endingOf(fd, blocks), blocks });
  return blocks;
}

/** For retention, which has dropped the first `bytes` of the log that `oldFd` still holds. */
export function shiftIndex(oldFd: number, settings: Settings, editedAt: number, bytes: number): void {
  const index = load(oldFd, settings, editedAt);
  if (index.blocks.length === 0) return;
  const kept = index.blocks.filter(([end]) => end > bytes);
  save(settings, { ...index, blocks: kept.map(([end, earliest, latest]) => [end - bytes, earliest, latest]) });
}

/** The parts of the log that hold every record between two times, in the log's order. */
export function spansBetween(fd: number, settings: Settings, since = -MAX_TIME, until = MAX_TIME): Span[] {
  const spans: Span[] = [];
  let start = 0;
  for (const [end, earliest, latest] of updateIndex(fd, settings)) {
    if (latest >= since && earliest <= until) spans.push({ start, end });
    start = end;
  }
  return [...spans, { start, end: fstatSync(fd).size }];
}
