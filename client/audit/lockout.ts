// A brake on a confused agent, not a boundary: the state is in the agent's own files.
import { closeSync } from "node:fs";
import { type Refusal, refuse } from "../../shim/contract/refusal.ts";
import { UsageError } from "../common/errors.ts";
import type { Settings } from "../config/settings.ts";
import { append } from "./append.ts";
import { toEntry } from "./entry.ts";
import { catchUp, logPath } from "./head.ts";
import { readHead } from "./head-file.ts";
import { openIfPresent } from "./lines.ts";
import { describeLogFault } from "./log.ts";
import type { Lock } from "./record.ts";
import { covers, describeSubject, locksInForce } from "./strikes.ts";

const MIN_REASON_LENGTH = 8;

export function listLocks(settings: Settings): Lock[] {
  let fd: number | undefined;
  try {
    const stored = readHead(settings);
    fd = openIfPresent(logPath(settings));
    const head = fd === undefined ? stored : catchUp(fd, stored, settings).head;
    return head ? locksInForce(head, Date.now()) : [];
  } catch {
    // A log that can't be read can't take a pending record either, and that stops the write with the real cause.
    return [];
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

export function checkLock(settings: Settings, host: string): Refusal | null {
  const lock = listLocks(settings).find((lock) => covers(lock, { actor: settings.actor.name, host }));
  if (!lock) return null;
  return refuse(
    "locked",
    `${describeSubject(lock)} are locked until ${lock.until}, after repeated writes aimed at protected things or ` +
      "failed logins. Reads still work. A person can lift the lock with `postern unlock --reason TEXT`.",
  );
}

export interface UnlockOptions {
  reason: string;
  /** Lifts only the locks that hold this host, or this actor, back. */
  host?: string;
  actor?: string;
}

/** Returns the locks that it lifted. The attempt is recorded even where there were none. */
export async function unlock(settings: Settings, { reason, host, actor }: UnlockOptions): Promise<Lock[]> {
  if ([...reason.trim()].length < MIN_REASON_LENGTH) {
    throw new UsageError(`--reason needs ${MIN_REASON_LENGTH} characters or more: say why writes are safe again.`);
  }
  const entry = toEntry({ event: "unlock", outcome: "success", reason, host }, settings);
  const records = await append(
    settings,
    (head) => {
      const lifted = locksInForce(head, Date.now())
        .filter((lock) => covers(lock, { actor: actor ?? lock.actor, host: host ?? lock.host }))
        .map((lock) => ({ ...entry, host: lock.host ?? host, detail: describeSubject(lock), lock }));
      return lifted.length > 0 ? lifted : [{ ...entry, detail: "nothing was locked" }];
    },
    { durable: true },
  ).catch((error: unknown) => {
    throw new UsageError(`nothing was unlocked: ${describeLogFault(settings, error)}`);
  });
  return records.flatMap(({ lock }) => lock ?? []);
}
