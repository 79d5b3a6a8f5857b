import { closeSync, existsSync, fstatSync } from "node:fs";
import type { RefusalKind } from "../../shim/contract/refusal.ts";
import { UsageError } from "../common/errors.ts";
import type { Settings } from "../config/settings.ts";
import { describeFileError } from "../storage/index.ts";
import { append } from "./append.ts";
import { logPath } from "./head.ts";
import { linesBackward, linesForward, openIfPresent } from "./lines.ts";
import { AUDIT_VERSION, type AuditRecord, outcomeOf, parseRecord } from "./record.ts";
import { type Span, spansBetween } from "./time-index.ts";

export interface AuditFilter {
  host?: string;
  actor?: string;
  event?: string;
  outcome?: string;
  requestId?: string;
  since?: Date;
  until?: Date;
}

export interface RankedRefusal {
  /** Empty where the refusal named no word. */
  word: string;
  kind: RefusalKind;
  count: number;
  hosts: string[];
  /** When it was last refused. */
  last: string;
}

export function unreadableLog(settings: Settings, error: unknown): UsageError {
  if (error instanceof UsageError) return error;
  return new UsageError(
    `the audit log ${logPath(settings)} can't be read: ${describeFileError(error)}. ` +
      "Run as its owner, or set POSTERN_STATE_DIR.",
  );
}

function matches(record: AuditRecord, filter: AuditFilter): boolean {
  const same = (wanted?: string, found?: string): boolean =>
    wanted === undefined || wanted.toLowerCase() === found?.toLowerCase();
  const time = Date.parse(record.time);
  return (
    same(filter.host, record.host) &&
    same(filter.actor, record.actor) &&
    // A write that the host refused is a refusal too, though its record ends a `write`.
    (same(filter.event, record.event) || (record.refusal !== undefined && same(filter.event, "refusal"))) &&
    (same(filter.outcome, record.outcome) || same(filter.outcome, outcomeOf(record))) &&
    same(filter.requestId, record.request_id) &&
    time >= (filter.since?.getTime() ?? time) &&
    time <= (filter.until?.getTime() ?? time)
  );
}

/** Parsing is most of a scan's cost, and a line that lacks a wanted word can't match. */
function sieveFor({ requestId, host, actor, event, outcome }: AuditFilter): (line: string) => boolean {
  const words = [requestId, host, actor, event, outcome].filter((word) => word && /^[\w.:@-]+$/.test(word));
  // An escape or a letter beyond ASCII may stand for one of the word's.
  const patterns = words.map((word) => new RegExp(`${word}|\\\\u|[^\\0-~]`, "i"));
  return (line) => !line.startsWith(`{"version":${AUDIT_VERSION},`) || patterns.every((pattern) => pattern.test(line));
}

function spansFor(fd: number, settings: Settings, { since, until }: AuditFilter): Span[] {
  if (!since && !until) return [{ start: 0, end: fstatSync(fd).size }];
  return spansBetween(fd, settings, since?.getTime(), until?.getTime());
}

function* scan(settings: Settings, filter: AuditFilter, order: "oldest" | "newest"): Generator<AuditRecord> {
  let fd: number | undefined;
  try {
    fd = openIfPresent(logPath(settings));
    if (fd === undefined) return;
    const mayMatch = sieveFor(filter);
    const spans = spansFor(fd, settings, filter);
    for (const { start, end } of order === "oldest" ? spans : spans.reverse()) {
      for (const line of (order === "oldest" ? linesForward : linesBackward)(fd, start, end)) {
        const text = typeof line === "string" ? line : line.text;
        const record = mayMatch(text) ? parseRecord(text) : undefined;
        if (record && matches(record, filter)) yield record;
      }
    }
  } catch (error) {
    throw unreadableLog(settings, error);
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** Every matching record, oldest first. A damaged line is passed over: `verifyAudit` reports those. */
export function readAudit(settings: Settings, filter: AuditFilter = {}): Iterable<AuditRecord> {
  return scan(settings, filter, "oldest");
}

/** The last `count` matching records, oldest first. It reads from the log's end, and no further than it must. */
export function recentRecords(settings: Settings, count: number, filter: AuditFilter = {}): AuditRecord[] {
  if (count <= 0) return [];
  const records: AuditRecord[] = [];
  for (const record of scan(settings, filter, "newest")) {
    if (records.push(record) >= count) break;
  }
  return records.reverse();
}

/** Marks abandoned writes as aborted and drops expired records. A log that is not ours to write stays as it is. */
export async function tidyAudit(settings: Settings): Promise<void> {
  if (existsSync(logPath(settings))) await append(settings, () => [], { tidy: true }).catch(() => undefined);
}

/** The words at fault, the most refused first. */
export function rankRefusals(records: Iterable<AuditRecord>): RankedRefusal[] {
  const ranks = new Map<string, RankedRefusal>();
  for (const { refusal, host, time } of records) {
    if (!refusal) continue;
    for (const word of new Set(refusal.words.length > 0 ? refusal.words : [""])) {
      const key = `${refusal.kind} ${word}`;
      const rank = ranks.get(key) ?? { word, kind: refusal.kind, count: 0, hosts: [], last: time };
      if (host !== undefined && !rank.hosts.includes(host)) rank.hosts.push(host);
      ranks.set(key, { ...rank, count: rank.count + 1, last: time });
    }
  }
  return [...ranks.values()].sort((a, b) => b.count - a.count || b.last.localeCompare(a.last));
}
