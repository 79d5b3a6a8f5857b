// Drops expired records from the log's start. A `retention` record at its end says where the chain now begins, so
// that a start cut off by anyone else still shows.
import { closeSync, fdatasyncSync, fstatSync, openSync, renameSync, rmSync, writeFileSync } from "node:fs";
import type { Settings } from "../settings.ts";
import { describeFileError } from "../storage.ts";
import { advance, type Head, logPath, writeHead } from "./head.ts";
import { linesForward, readChunk } from "./lines.ts";
import { isIntact, parseRecord, seal, signedBy } from "./record.ts";

const DAY = 24 * 60 * 60 * 1000;
const COPY_BYTES = 1024 * 1024;

interface Cut {
  offset: number;
  keptFrom: number;
  oldest: string | null;
}

/** Only an intact record's time is believed, so backdating a record does not get it dropped. */
function findCut(fd: number, size: number, expiry: number): Cut {
  const cut: Cut = { offset: 0, keptFrom: 1, oldest: null };
  for (const { text, start } of linesForward(fd, 0, size)) {
    const record = isIntact(text) ? parseRecord(text) : undefined;
    if (!record) continue;
    if (Date.parse(record.time) >= expiry) return { ...cut, oldest: record.time };
    cut.offset = start + Buffer.byteLength(text) + 1;
    cut.keptFrom = record.seq + 1;
  }
  return cut;
}

function replaceLog(fd: number, head: Head, cut: Cut, settings: Settings): void {
  const detail = `dropped records older than ${settings.audit.retentionDays} days`;
  const record = seal({ event: "retention", ...signedBy(settings.actor), detail, kept_from: cut.keptFrom }, head.last);
  const draft = `${logPath(settings)}.new`;
  const copy = openSync(draft, "w", fstatSync(fd).mode & 0o777);
  try {
    for (let start = cut.offset; start < head.size; start += COPY_BYTES) {
      writeFileSync(copy, readChunk(fd, start, Math.min(head.size, start + COPY_BYTES)));
    }
    writeFileSync(copy, `${JSON.stringify(record)}\n`);
    fdatasyncSync(copy);
    renameSync(draft, logPath(settings));
    head.size = fstatSync(copy).size;
    advance(head, record, settings);
  } finally {
    closeSync(copy);
    rmSync(draft, { force: true });
  }
}

/** For the holder of the log's lock. It waits until a day's worth has expired, since it copies all that stays. */
export function dropExpired(fd: number, head: Head, settings: Settings): void {
  const expiry = Date.now() - settings.audit.retentionDays * DAY;
  if (head.oldest === null || Date.parse(head.oldest) > expiry - DAY) return;
  try {
    const cut = findCut(fd, head.size, expiry);
    head.oldest = cut.oldest;
    if (cut.offset > 0) replaceLog(fd, head, cut, settings);
    writeHead(settings, head);
  } catch (error) {
    settings.log(`postern: warning: expired audit records were not dropped: ${describeFileError(error)}`);
  }
}
