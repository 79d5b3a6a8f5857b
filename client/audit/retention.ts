// Drops expired records from the log's start. A `retention` record at its end says where the chain now begins, so
// that a start cut off by anyone else still shows.
import { lstatSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import type { Settings } from "../config/settings.ts";
import { describeFileError, type HeldLock, LockLost } from "../storage/index.ts";
import { confirmedDay, DAY_MS, dayOf } from "./confirmed-day.ts";
import { advance, type Head, logPath } from "./head.ts";
import { writeHead } from "./head-file.ts";
import { linesForward, readChunk } from "./lines.ts";
import { isIntact, parseRecord, seal, signedBy } from "./record.ts";
import { shiftIndex } from "./time-index.ts";

const COPY_BYTES = 1024 * 1024;

/** The log, for the holder of its lock. */
export interface OpenLog {
  fd: number;
  head: Head;
  lock: HeldLock;
}

interface Cut {
  offset: number;
  keptFrom: number;
  oldest: string | null;
}

/** Only an intact record's time is believed, so backdating a record does not get it dropped. */
function findCut({ fd, head, lock }: OpenLog, expiry: number, today: number): Cut {
  const cut: Cut = { offset: 0, keptFrom: 1, oldest: null };
  for (const { text, start } of linesForward(fd, 0, head.size)) {
    const record = isIntact(text) ? parseRecord(text) : undefined;
    if (!record) continue;
    if (record.seq % 1000 === 0) lock.touch();
    const time = Date.parse(record.time);
    // A record from the future has no known age. It goes when one that was written after it has expired.
    if (dayOf(time) > today) continue;
    if (time >= expiry) return { ...cut, oldest: record.time };
    cut.offset = start + Buffer.byteLength(text) + 1;
    cut.keptFrom = record.seq + 1;
  }
  return cut;
}

function replaceLog({ fd, head, lock }: OpenLog, cut: Cut, settings: Settings): void {
  const detail = `dropped records older than ${settings.audit.retentionDays} days`;
  const record = seal({ event: "retention", ...signedBy(settings.actor), detail, kept_from: cut.keptFrom }, head.last);
  const line = `${JSON.stringify(record)}\n`;
  const commit = lock.prepare(logPath(settings), (copy) => {
    for (let start = cut.offset; start < head.size; start += COPY_BYTES) {
      writeFileSync(copy, readChunk(fd, start, Math.min(head.size, start + COPY_BYTES)));
      lock.touch();
    }
    writeFileSync(copy, line);
  });
  commit();
  shiftIndex(fd, settings, head.editedAt ?? 0, cut.offset);
  head.size += Buffer.byteLength(line) - cut.offset;
  advance(head, record, settings);
}

/** Works at most once a day, since it copies all that stays. */
export function dropExpired(log: OpenLog, settings: Settings): void {
  const { fd, head, lock } = log;
  const { retentionDays } = settings.audit;
  const today = dayOf(Date.now());
  if (head.oldest === null || head.tidiedOn === today) return;
  const oldestAge = today - dayOf(Date.parse(head.oldest));
  if (oldestAge >= 0 && oldestAge <= retentionDays) return;
  try {
    const expiry = (confirmedDay(fd, head.size, today) - retentionDays) * DAY_MS;
    const cut = findCut(log, expiry, today);
    if (cut.offset > 0) replaceLog(log, cut, settings);
    writeHead(lock, settings, { ...head, oldest: cut.oldest ?? head.oldest, tidiedOn: today });
  } catch (error) {
    // The client that took the lock over, or the next one, does the work.
    if (error instanceof LockLost) return;
    settings.log(`postern: warning: expired audit records were not dropped: ${describeFileError(error)}`);
  }
}

/**
 * Postern 0.1.0 copies the log to this name and renames the copy over it, whether or not it still has the lock.
 * With a folder there, both steps fail.
 */
export function blockOldRetention(settings: Settings): void {
  const draft = `${logPath(settings)}.new`;
  if (lstatSync(draft, { throwIfNoEntry: false })?.isDirectory()) return;
  rmSync(draft, { force: true });
  mkdirSync(draft, { mode: 0o700 });
}
