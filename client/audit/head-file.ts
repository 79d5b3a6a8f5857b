// The head on disk. Replacing a file costs ten times the rest of an append, so a process overwrites a head file that
// it made itself. Every other process replaces that file before it changes it. A client that lost its lock thus
// writes only to a file that is gone, or that is about to go.
import { closeSync, openSync, readFileSync, statSync, writeSync } from "node:fs";
import { join } from "node:path";
import type { Settings } from "../config/settings.ts";
import { errorCode, type HeldLock, LockLost } from "../storage/index.ts";
import { type Head, logPath } from "./head.ts";
import { readChunk } from "./lines.ts";
import { AUDIT_VERSION, isIntact, rejectNewerVersion, withHash } from "./record.ts";

/** A kill can't cut a write of one page short. A smaller head is padded to it. */
const PAGE_BYTES = 4096;
const THIS_PROCESS = `${process.pid}-${Math.random().toString(36).slice(2)}`;

export function headPath(settings: Settings): string {
  return join(settings.stateDir, "audit.head.json");
}

function readText(settings: Settings): string | undefined {
  try {
    return readFileSync(headPath(settings), "utf8");
  } catch (error) {
    if (errorCode(error) === "ENOENT") return undefined;
    throw error;
  }
}

/** Undefined where the file is missing or damaged. */
export function readHead(settings: Settings): Head | undefined {
  let text = readText(settings);
  while (text !== undefined && !isIntact(text)) {
    // A reader without the lock may have met an overwrite half-way.
    const again = readText(settings);
    if (again === text) return undefined;
    text = again;
  }
  if (text === undefined) return undefined;
  rejectNewerVersion(text);
  try {
    return JSON.parse(text).head;
  } catch {
    return undefined;
  }
}

export function isOwn(head: Head): boolean {
  return head.writer === THIS_PROCESS;
}

/** False where the file is not this process's own, or has another length. */
function overwrite(lock: HeldLock, path: string, page: Buffer): boolean {
  const fd = openIfWritable(path);
  if (fd === undefined) return false;
  try {
    const old = readChunk(fd, 0, PAGE_BYTES + 1);
    if (old.length !== PAGE_BYTES || !old.includes(`"writer":"${THIS_PROCESS}"`)) return false;
    if (!lock.isOpen()) throw new LockLost();
    return writeSync(fd, page, 0, PAGE_BYTES, 0) === PAGE_BYTES;
  } finally {
    closeSync(fd);
  }
}

function openIfWritable(path: string): number | undefined {
  try {
    return openSync(path, "r+");
  } catch {
    return undefined;
  }
}

/** Throws LockLost unless the lock was held all along. Not flushed to disk: a lost head is built again from the log. */
export function writeHead(lock: HeldLock, settings: Settings, head: Head): void {
  const path = headPath(settings);
  const { size, ctimeMs } = statSync(logPath(settings));
  const stamped: Head = { ...head, writer: THIS_PROCESS, seen: { size, ctimeMs } };
  const text = `${JSON.stringify(withHash({ version: AUDIT_VERSION, head: stamped }))}\n`;
  const bytes = Buffer.alloc(Math.max(PAGE_BYTES, Buffer.byteLength(text)), " ");
  bytes.write(text);
  if (bytes.length === PAGE_BYTES && overwrite(lock, path, bytes)) return;
  const commit = lock.prepare(path, bytes, { durable: false });
  commit();
}
