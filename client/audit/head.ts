// The head is what the log adds up to, kept in a small file beside it. With it an append reads only the log's last
// bytes, and a cut tail shows. It is written after the log, so it may lag and never leads.
import { fstatSync } from "node:fs";
import { join } from "node:path";
import type { Settings } from "../config/settings.ts";
import { linesForward, readChunk } from "./lines.ts";
import { type AuditRecord, CHAIN_START, follows, type Link, parseRecord } from "./record.ts";
import { applyToLocks, type LockState } from "./strikes.ts";

export interface Head extends LockState {
  last: Link;
  /** The log's length in bytes when `last` was its last record. */
  size: number;
  /** When the log's first record was made. */
  oldest: string | null;
  /** Writes that have not ended. */
  pending: AuditRecord[];
  /** The day on which retention last looked at the log. */
  tidiedOn?: number;
  /** The process that made the head's file. */
  writer?: string;
  /** The log's file when the head was written. Postern 0.1.0 hands this and `editedAt` on unchanged. */
  seen?: { size: number; ctimeMs: number };
  /** See `lastEdit`. */
  editedAt?: number;
}

export function logPath(settings: Settings): string {
  return join(settings.stateDir, "audit.jsonl");
}

export function emptyHead(): Head {
  return { last: CHAIN_START, size: 0, oldest: null, pending: [], strikes: [], locks: [] };
}

export function advance(head: Head, record: AuditRecord, settings: Settings): void {
  head.last = { seq: record.seq, hash: record.hash };
  head.oldest ??= record.time;
  if (record.outcome === "pending") head.pending.push(record);
  if (record.ends !== undefined) head.pending = head.pending.filter(({ seq }) => seq !== record.ends);
  applyToLocks(head, record, settings.lockout);
}

function endsAsRemembered(fd: number, head: Head): boolean {
  if (head.size === 0) return true;
  const ending = `"${head.last.hash}"}\n`;
  return readChunk(fd, Math.max(0, head.size - ending.length), head.size).toString() === ending;
}

/** A mark that stays the same while the log is only appended to, and changes when anything else is done to it. */
export function lastEdit(fd: number, head: Head | undefined): number {
  const { size, ctimeMs } = fstatSync(fd);
  if (!head || !endsAsRemembered(fd, head)) return ctimeMs;
  const isChangedInPlace = size === head.seen?.size && ctimeMs !== head.seen.ctimeMs;
  return isChangedInPlace ? ctimeMs : (head.editedAt ?? 0);
}

/**
 * Brings a head up to the log's end. After a cut or an edit the head keeps its own last link, so the gap stays in the
 * chain for good. `tornAt` is where the unfinished line of a client that was killed starts.
 */
export function catchUp(fd: number, stored: Head | undefined, settings: Settings): { head: Head; tornAt?: number } {
  const head = stored ?? emptyHead();
  head.editedAt = lastEdit(fd, stored);
  const { size } = fstatSync(fd);
  const inPlace = endsAsRemembered(fd, head);
  for (const line of linesForward(fd, inPlace ? head.size : 0, size)) {
    const record = parseRecord(line.text);
    if (record && (!stored || follows(record, head.last))) advance(head, record, settings);
    const isTorn = !record && !line.whole && line.text.trim() !== "";
    if (isTorn && inPlace) return { head: { ...head, size }, tornAt: line.start };
  }
  return { head: { ...head, size } };
}
