// The rules of the lock-out, as pure functions of the records.
import type { Settings } from "../settings.ts";
import type { AuditRecord, Lock } from "./record.ts";

type Rules = Settings["lockout"];
type Subject = Pick<Lock, "actor" | "host">;

export interface Strike extends Subject {
  time: string;
}

export interface LockState {
  strikes: Strike[];
  locks: Lock[];
}

export function covers(lock: Subject, { actor, host }: Subject): boolean {
  const sameHost = lock.host?.toLowerCase() === host?.toLowerCase();
  return (lock.actor === null || lock.actor === actor) && (lock.host === null || sameHost);
}

export function describeSubject({ actor, host }: Subject): string {
  return `writes by ${actor ?? "any actor"} to ${host ?? "any host"}`;
}

function isStrike({ event, refusal }: AuditRecord): boolean {
  return event === "login_failed" || (refusal?.kind === "protected" && refusal.write);
}

export function applyToLocks(state: LockState, record: AuditRecord, rules: Rules): void {
  const now = Date.parse(record.time);
  state.strikes = state.strikes.filter(({ time }) => now - Date.parse(time) < rules.windowSeconds * 1000);
  state.locks = state.locks.filter(({ until }) => Date.parse(until) > now);
  if (isStrike(record)) state.strikes.push({ time: record.time, actor: record.actor, host: record.host ?? null });

  const { lock } = record;
  if (!lock) return;
  state.strikes = state.strikes.filter((strike) => !covers(lock, strike));
  state.locks = state.locks.filter(({ actor, host }) => actor !== lock.actor || host !== lock.host);
  if (record.event === "lock") state.locks.push(lock);
}

/** The lock that this record brings on, given the state after it. */
export function lockEarnedBy(record: AuditRecord, state: LockState, rules: Rules): Lock | undefined {
  if (!isStrike(record) || (rules.scope !== "actor" && record.host === undefined)) return undefined;
  const subject = {
    actor: rules.scope === "host" ? null : record.actor,
    host: rules.scope === "actor" ? null : (record.host ?? null),
  };
  if (state.strikes.filter((strike) => covers(subject, strike)).length < rules.attempts) return undefined;
  return { ...subject, until: new Date(Date.parse(record.time) + rules.durationSeconds * 1000).toISOString() };
}
