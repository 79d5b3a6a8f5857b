import { closeSync, fstatSync } from "node:fs";
import type { Settings } from "../config/settings.ts";
import { type Head, logPath } from "./head.ts";
import { headPath, readHead } from "./head-file.ts";
import { type Line, linesForward, openIfPresent } from "./lines.ts";
import { unreadableLog } from "./query.ts";
import { type AuditRecord, CHAIN_START, follows, isIntact, type Link, parseRecord } from "./record.ts";

export interface Verification {
  ok: boolean;
  records: number;
  /** The last record's hash. Kept elsewhere, it vouches for all before it. */
  last_hash: string | null;
  problems: string[];
  /** What is odd and is no fault. */
  notes: string[];
}

const MAX_PROBLEMS = 20;

function describeRange(first: number, last: number): string {
  return first === last ? `record ${first} is` : `records ${first} to ${last} are`;
}

function describeBreak(record: AuditRecord, last: Link): string {
  if (record.seq > last.seq + 1) return `a gap: ${describeRange(last.seq + 1, record.seq - 1)} missing`;
  if (record.seq <= last.seq) return `record ${record.seq} is repeated or out of order`;
  return `record ${record.seq} does not follow from record ${last.seq}: one of them was replaced`;
}

function checkChain(lines: Iterable<Line>, head: Head | undefined): Verification {
  const problems: string[] = [];
  const notes: string[] = [];
  let first: AuditRecord | undefined;
  let last: Link | undefined;
  let keptFrom = 1;
  let records = 0;
  let number = 0;
  for (const { text, whole } of lines) {
    number += 1;
    const fault = (message: string): unknown =>
      problems.length < MAX_PROBLEMS && problems.push(`line ${number}: ${message}`);
    const record = parseRecord(text);
    if (!record) {
      if (text.trim() === "") continue;
      if (!whole) notes.push(`line ${number} is unfinished: a client is writing it, or was stopped while it did`);
      else fault("not an audit record: it was edited or damaged");
      continue;
    }
    if (!isIntact(text)) fault(`record ${record.seq} was edited: its hash does not match`);
    else if (last && !follows(record, last)) fault(describeBreak(record, last));
    else if (record.seq === head?.last.seq && record.hash !== head.last.hash)
      fault(`record ${record.seq} was replaced`);
    keptFrom = record.kept_from ?? keptFrom;
    first ??= record;
    last = record;
    records += 1;
  }
  if (first && first.seq > keptFrom)
    problems.push(`a gap at the start: ${describeRange(keptFrom, first.seq - 1)} missing`);
  const { seq } = last ?? CHAIN_START;
  if (head && head.last.seq > seq) problems.push(`a gap at the end: ${describeRange(seq + 1, head.last.seq)} missing`);
  return { ok: problems.length === 0, records, last_hash: last?.hash ?? null, problems, notes };
}

/** Changes nothing and takes no lock, so it works on a read-only copy. */
export function verifyAudit(settings: Settings): Verification {
  let fd: number | undefined;
  try {
    // The head is read first: the log is never behind it, whatever other clients add meanwhile.
    const head = readHead(settings);
    fd = openIfPresent(logPath(settings));
    const result = checkChain(fd === undefined ? [] : linesForward(fd, 0, fstatSync(fd).size), head);
    if (!head && result.records > 0) {
      result.notes.push(`${headPath(settings)} is missing or damaged, so records cut from the end would not show`);
    }
    return result;
  } catch (error) {
    throw unreadableLog(settings, error);
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}
