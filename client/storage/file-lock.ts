// The lock is a symbolic link whose target names its holder: making one is atomic, and needs no free block.
import * as fs from "node:fs";
import { hostname } from "node:os";
import { dirname } from "node:path";
import { errorCode } from "./system-error.ts";
import { makePrivateDir } from "./write-atomic.ts";

const HEARTBEAT_MS = 2_000;
const ABANDONED_MS = 15_000;
const GIVE_UP_MS = 60_000;

const queues = new Map<string, Promise<unknown>>();

/**
 * Runs `work` while no other process or caller holds the lock `<path>.lock`. The lock of a killed process is taken over.
 * Not re-entrant. Rejects with the system's error where the lock can't be made.
 */
export function withFileLock<T>(path: string, work: () => T | Promise<T>): Promise<T> {
  const turn = (queues.get(path) ?? Promise.resolve()).then(() => holding(`${path}.lock`, work));
  const settled = turn
    .catch(() => {})
    .then(() => {
      if (queues.get(path) === settled) queues.delete(path);
    });
  queues.set(path, settled);
  return turn;
}

async function holding<T>(lock: string, work: () => T | Promise<T>): Promise<T> {
  const self = `${processSpace()} ${process.pid} ${Math.random().toString(36).slice(2, 10)}`;
  await acquire(lock, self);
  const heartbeat = setInterval(() => fs.lutimes(lock, new Date(), new Date(), () => {}), HEARTBEAT_MS).unref();
  try {
    return await work();
  } finally {
    clearInterval(heartbeat);
    removeIfHeldBy(lock, self);
  }
}

async function acquire(lock: string, self: string): Promise<void> {
  makePrivateDir(dirname(lock));
  const deadline = Date.now() + GIVE_UP_MS;
  while (!tryToTake(lock, self)) {
    const holder = readLink(lock);
    if (holder !== undefined && isAbandoned(lock, holder)) {
      // Under a lock of its own, or two waiters could each remove the lock that the other has just taken.
      await holding(`${lock}.takeover`, () => removeIfHeldBy(lock, holder));
    } else if (Date.now() > deadline) {
      throw new Error(`another process has held ${lock} for over a minute`);
    } else {
      await new Promise((resolve) => setTimeout(resolve, 2 + Math.random() * 10));
    }
  }
}

function tryToTake(lock: string, self: string): boolean {
  try {
    fs.symlinkSync(self, lock);
    return true;
  } catch (error) {
    if (errorCode(error) === "EEXIST") return false;
    throw error;
  }
}

function removeIfHeldBy(lock: string, holder: string): void {
  if (readLink(lock) === holder) fs.unlinkSync(lock);
}

function isAbandoned(lock: string, holder: string): boolean {
  const [space, pid] = holder.split(" ");
  if (space === processSpace() && !isRunning(Number(pid))) return true;
  const touched = fs.lstatSync(lock, { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
  return Math.abs(Date.now() - touched) > ABANDONED_MS;
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) !== "ESRCH";
  }
}

/** Containers may share a volume, and a process id means something only in its own namespace. */
function processSpace(): string {
  return `${hostname().slice(0, 24)}:${readLink("/proc/self/ns/pid")?.replace(/\D/g, "") ?? ""}`;
}

function readLink(path: string): string | undefined {
  try {
    return fs.readlinkSync(path);
  } catch {
    return undefined;
  }
}
