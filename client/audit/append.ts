// The one place that adds to the log. Clients take turns under a file lock, and each leaves the log whole.
import { closeSync, fdatasyncSync, ftruncateSync, openSync, writeFileSync } from "node:fs";
import type { Settings } from "../settings.ts";
import { withFileLock } from "../storage.ts";
import { advance, catchUp, type Head, logPath, readHead, writeHead } from "./head.ts";
import { readChunk } from "./lines.ts";
import { type AuditRecord, type Entry, seal, signedBy } from "./record.ts";
import { dropExpired } from "./retention.ts";
import { describeSubject, lockEarnedBy } from "./strikes.ts";

const PENDING_MILLISECONDS = 10 * 60 * 1000;

export interface AppendOptions {
  /** Returns only once the records are on disk. */
  durable?: boolean;
  /** Also drops expired records. That copies the log about once a day, so a read never asks for it. */
  tidy?: boolean;
}

/** The entry that ends a pending write. */
export function endOf(pending: AuditRecord, more: Partial<Entry>): Entry {
  const { version: _version, seq, time: _time, prev: _prev, hash: _hash, ...entry } = pending;
  return { ...entry, ...more, ends: seq };
}

function abandonedWrites(head: Head): Entry[] {
  return head.pending
    .filter(({ time }) => Date.now() - Date.parse(time) > PENDING_MILLISECONDS)
    .map((pending) => endOf(pending, { outcome: "aborted", detail: "no end was recorded within 10 minutes" }));
}

function recover(fd: number, settings: Settings): { head: Head; repairs: Entry[] } {
  const stored = readHead(settings);
  const { head, tornAt } = catchUp(fd, stored, settings);
  const details: string[] = [];
  if (!stored && head.last.seq > 0) details.push("the head file was missing or damaged, and was built from the log");
  if (tornAt !== undefined) {
    ftruncateSync(fd, tornAt);
    details.push("dropped the unfinished line of a client that was stopped");
  } else if (head.size > 0 && readChunk(fd, head.size - 1, head.size).toString() !== "\n") {
    writeFileSync(fd, "\n");
    head.size += 1;
  }
  // So that a client killed during the very first append does not look like a lost head.
  if (!stored && head.size === 0) writeHead(settings, head);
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

function appendLocked(settings: Settings, compose: (head: Head) => Entry[], options: AppendOptions): AuditRecord[] {
  const fd = openSync(logPath(settings), "a+", 0o600);
  try {
    const { head, repairs } = recover(fd, settings);
    const upkeep = chain([...repairs, ...abandonedWrites(head)], head, settings);
    const records = chain(compose(head), head, settings);
    const text = [...upkeep, ...records].map((record) => `${JSON.stringify(record)}\n`).join("");
    try {
      writeFileSync(fd, text);
      if (options.durable) fdatasyncSync(fd);
      writeHead(settings, { ...head, size: head.size + Buffer.byteLength(text) });
    } catch (error) {
      // The caller hears that nothing was recorded, so a full disk must not leave a part behind.
      ftruncateSync(fd, head.size);
      throw error;
    }
    head.size += Buffer.byteLength(text);
    if (options.tidy) dropExpired(fd, head, settings);
    return records;
  } finally {
    closeSync(fd);
  }
}

/** `compose` sees the log's state under the lock. Rejects where the log can't be written. */
export function append(
  settings: Settings,
  compose: (head: Head) => Entry[],
  options: AppendOptions = {},
): Promise<AuditRecord[]> {
  return withFileLock(logPath(settings), () => appendLocked(settings, compose, options));
}
