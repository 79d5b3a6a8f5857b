// The one place that adds to the log. Clients take turns under a file lock, and each leaves the log whole.
import { closeSync, fdatasyncSync, fstatSync, openSync, writeFileSync } from "node:fs";
import type { Settings } from "../config/settings.ts";
import { type HeldLock, LockLost, withFileLock } from "../storage/index.ts";
import { blankOut, settleBatch } from "./chain-write.ts";
import { advance, catchUp, type Head, logPath } from "./head.ts";
import { isOwn, readHead, writeHead } from "./head-file.ts";
import { readChunk } from "./lines.ts";
import { type AuditRecord, type Entry, seal, signedBy } from "./record.ts";
import { blockOldRetention, dropExpired, type OpenLog } from "./retention.ts";
import { describeSubject, lockEarnedBy } from "./strikes.ts";
import { updateIndex } from "./time-index.ts";

const PENDING_MILLISECONDS = 10 * 60 * 1000;
/** An append indexes no more than this, so that a long log without an index holds nobody up. */
const INDEXED_AT_ONCE_BYTES = 16 * 1024 * 1024;

export interface AppendOptions {
  /** Returns only once the records are on disk. */
  durable?: boolean;
  /** Also drops expired records, which copies the log about once a day, and extends the index. A read never asks for it. */
  tidy?: boolean;
}

/** The entry that ends a pending write. */
export function endOf(pending: AuditRecord, more: Partial<Entry>): Entry {
  const { version: _version, seq, time: _time, prev: _prev, hash: _hash, ...entry } = pending;
  return { ...entry, ...more, ends: seq };
}

function abandonedWrites(head: Head): Entry[] {
  return head.pending
    .filter(({ time }) => Math.abs(Date.now() - Date.parse(time)) > PENDING_MILLISECONDS)
    .map((pending) => endOf(pending, { outcome: "aborted", detail: "no end was recorded within 10 minutes" }));
}

function recover(fd: number, lock: HeldLock, settings: Settings): { head: Head; repairs: Entry[] } {
  const stored = readHead(settings);
  const { head, tornAt } = catchUp(fd, stored, settings);
  const details: string[] = [];
  if (!stored && head.last.seq > 0) details.push("the head file was missing or damaged, and was built from the log");
  if (tornAt !== undefined) {
    const torn = readChunk(fd, tornAt, head.size);
    // A client that took the lock over may have put whole records there.
    if (!lock.isOpen()) throw new LockLost();
    blankOut(logPath(settings), tornAt, torn);
    details.push("dropped the unfinished line of a client that was stopped");
  }
  // The head takes its room first, so a full disk mostly shows before the log is touched. And a client that is killed
  // during the very first append does not look like a lost head.
  if (stored ? !isOwn(stored) : head.size === 0) writeHead(lock, settings, head);
  return { head, repairs: details.map((detail) => ({ event: "repair", ...signedBy(settings.actor), detail })) };
}

/** Chains the entries on, each followed by the lock that it earns. */
function chain(entries: Entry[], head: Head, settings: Settings): AuditRecord[] {
  return entries.flatMap((entry) => {
    const record = seal(entry, head.last);
    advance(head, record, settings);
    const lock = lockEarnedBy(record, head, settings.lockout);
    if (!lock) return [record];
    const { actor, actor_type, host } = record;
    const detail = `${describeSubject(lock)} until ${lock.until}`;
    return [record, ...chain([{ event: "lock", actor, actor_type, host, detail, lock }], head, settings)];
  });
}

/** Throws LockLost unless the batch is surely in the chain. */
function writeBatch({ fd, head, lock }: OpenLog, batch: AuditRecord[], settings: Settings, durable = false): void {
  const start = head.size;
  // An editor may have dropped the last newline.
  const needsNewline = start > 0 && /\S/.test(readChunk(fd, start - 1, start).toString());
  const lines = batch.map((record) => `${JSON.stringify(record)}\n`);
  const bytes = Buffer.from((needsNewline ? "\n" : "") + lines.join(""));
  head.size += bytes.length;
  if (!lock.isOpen() || fstatSync(fd).size !== start) throw new LockLost();
  writeFileSync(fd, bytes);
  if (durable) fdatasyncSync(fd);
  if (!fstatSync(fd).isFile()) throw new Error("it is not a regular file");
  if (!readChunk(fd, start, head.size).equals(bytes)) throw new LockLost();
  writeHead(lock, settings, head);
}

/** `compose` sees the log's state under the lock, and may run more than once. Rejects where the log can't be written. */
export function append(
  settings: Settings,
  compose: (head: Head) => Entry[],
  options: AppendOptions = {},
): Promise<AuditRecord[]> {
  const path = logPath(settings);
  let upkeep: AuditRecord[] = [];
  let records: AuditRecord[] = [];

  function attempt(lock: HeldLock): AuditRecord[] {
    const fd = openSync(path, "a+", 0o600);
    try {
      // An earlier attempt may have written its batch before it lost the lock.
      if (settleBatch(fd, path, [...upkeep, ...records])) return records;
      const { head, repairs } = recover(fd, lock, settings);
      upkeep = chain([...repairs, ...abandonedWrites(head)], head, settings);
      records = chain(compose(head), head, settings);
      writeBatch({ fd, head, lock }, [...upkeep, ...records], settings, options.durable);
      if (options.tidy) {
        updateIndex(fd, settings, { maxBytes: INDEXED_AT_ONCE_BYTES });
        dropExpired({ fd, head, lock }, settings);
      }
      return records;
    } finally {
      closeSync(fd);
    }
  }

  return withFileLock(path, attempt, { fenceOldClient: () => blockOldRetention(settings) });
}
