// The lock is a symbolic link whose target names its holder: making one is atomic, and needs no free block.
// Taking a lock over is always safe (see held-lock.ts), so the times here decide only how long others wait.
import * as fs from "node:fs";
import { hostname } from "node:os";
import { dirname } from "node:path";
import { HeldLock, LockLost, readLink, removeDrafts, removeIfHeldBy } from "./held-lock.ts";
import { errorCode } from "./system-error.ts";
import { makePrivateDir, type WriteOptions } from "./write-atomic.ts";

const HEARTBEAT_MS = 2_000;
const ABANDONED_MS = 15_000;
/** A waiter whose clock is wrong finds every lock old, so each holder gets at least this long. */
const MIN_TURN_MS = 250;
const GIVE_UP_MS = 60_000;
/** Postern 0.1.0 reads the first two words of a holder's name, and its own names lack this form. */
const FENCED_HOLDER = /^[^/]+ \d+ postern-\w+$/;

export interface LockOptions {
  /** Runs before the lock is taken from a Postern 0.1.0 that may only be stopped, and would write on when it wakes. */
  fenceOldClient?: () => void;
}

type Work<T> = (lock: HeldLock) => T | Promise<T>;

const queues = new Map<string, Promise<unknown>>();

/**
 * Runs `work` under the lock `<path>.lock`. The lock of a killed or stopped process is taken over, so `work` must
 * replace files only through the lock that it is given. It runs again where it throws LockLost.
 * Not re-entrant. Rejects with the system's error where the lock can't be made.
 */
export function withFileLock<T>(path: string, work: Work<T>, options: LockOptions = {}): Promise<T> {
  const turn = (queues.get(path) ?? Promise.resolve()).then(() => holding(`${path}.lock`, work, options));
  const settled = turn
    .catch(() => {})
    .then(() => {
      if (queues.get(path) === settled) queues.delete(path);
    });
  queues.set(path, settled);
  return turn;
}

/** `change` reads the file and gives its next content, or undefined to leave it. It may run more than once. */
export async function updateFile(
  path: string,
  change: () => string | undefined,
  options?: WriteOptions,
): Promise<void> {
  // Renaming over a link would replace the link and leave its target as it was.
  const isLink = readLink(path) !== undefined && fs.existsSync(path);
  const target = isLink ? fs.realpathSync(path) : path;
  await withFileLock(target, (lock) => {
    const content = change();
    if (content === undefined) return;
    const commit = lock.prepare(target, content, options);
    commit();
  });
}

async function holding<T>(link: string, work: Work<T>, options: LockOptions = {}): Promise<T> {
  for (;;) {
    const self = `${processSpace()} ${process.pid} postern-${Math.random().toString(36).slice(2, 10)}`;
    await acquire(link, self, options);
    const lock = new HeldLock(link, self);
    const heartbeat = setInterval(() => lock.touch(), HEARTBEAT_MS).unref();
    try {
      return await work(lock);
    } catch (error) {
      if (!(error instanceof LockLost)) throw error;
    } finally {
      clearInterval(heartbeat);
      lock.release();
    }
  }
}

async function acquire(link: string, self: string, options: LockOptions): Promise<void> {
  if (!fs.existsSync(`${dirname(link)}/`)) makePrivateDir(dirname(link));
  // The sum of the pauses, and no clock: a waiter that was itself stopped for an hour must not give up on waking.
  let waitedMs = 0;
  let turn = { holder: "", startedMs: 0 };
  while (!tryToTake(link, self)) {
    const holder = readLink(link) ?? "";
    if (holder !== turn.holder) turn = { holder, startedMs: waitedMs };
    const hadItsTurn = waitedMs - turn.startedMs > MIN_TURN_MS;
    if (holder !== "" && (isDead(holder) || (hadItsTurn && isStale(link)))) {
      await takeOver(link, holder, options);
    } else if (waitedMs > GIVE_UP_MS) {
      throw new Error(`another process has held ${link} for over a minute`);
    } else {
      const pauseMs = 2 + Math.random() * 10;
      waitedMs += pauseMs;
      await new Promise((resolve) => setTimeout(resolve, pauseMs));
    }
  }
}

/** Under a lock of its own, or two waiters could each remove the lock that the other has just taken. */
function takeOver(link: string, holder: string, options: LockOptions): Promise<void> {
  return holding(`${link}.takeover`, () => {
    if (readLink(link) !== holder) return;
    const isFenced = FENCED_HOLDER.test(holder);
    if (!isFenced && !isDead(holder)) options.fenceOldClient?.();
    removeIfHeldBy(link, holder);
    if (isFenced) removeDrafts(link, holder);
  });
}

function tryToTake(link: string, self: string): boolean {
  try {
    fs.symlinkSync(self, link);
    return true;
  } catch (error) {
    if (errorCode(error) === "EEXIST") return false;
    throw error;
  }
}

function isStale(link: string): boolean {
  const touched = fs.lstatSync(link, { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
  return Math.abs(Date.now() - touched) > ABANDONED_MS;
}

function isDead(holder: string): boolean {
  const [space, pid] = holder.split(" ");
  if (space !== processSpace()) return false;
  try {
    return !process.kill(Number(pid), 0);
  } catch (error) {
    return errorCode(error) === "ESRCH";
  }
}

let ownSpace: string | undefined;

/** Containers may share a volume, and a process id means something only in its own namespace. */
function processSpace(): string {
  ownSpace ??= `${hostname().slice(0, 24)}:${readLink("/proc/self/ns/pid")?.replace(/\D/g, "") ?? ""}`;
  return ownSpace;
}
