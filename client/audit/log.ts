import { UsageError } from "../common/errors.ts";
import type { Settings } from "../config/settings.ts";
import { describeFileError } from "../storage/index.ts";
import { type AppendOptions, append, endOf } from "./append.ts";
import { toEnding, toEntry } from "./entry.ts";
import { logPath } from "./head.ts";
import type { Entry } from "./record.ts";
import type { Audit } from "./types.ts";

export function describeLogFault(settings: Settings, error: unknown): string {
  if (error instanceof UsageError) return error.message;
  const cause = describeFileError(error);
  return `the audit log ${logPath(settings)} can't be written: ${cause}. Make room or fix the rights there, or set POSTERN_STATE_DIR.`;
}

/** Touches nothing until there is something to record. */
export function openAudit(settings: Settings, onLock?: (detail: string) => Promise<void>): Audit {
  let lastWarning = "";

  async function appendOrWarn(entries: Entry[], options: AppendOptions): Promise<void> {
    try {
      const records = await append(settings, () => entries, options);
      for (const { detail = "" } of records.filter(({ event }) => event === "lock")) {
        settings.log(`postern: locked: ${detail}`);
        await onLock?.(detail);
      }
      lastWarning = "";
    } catch (error) {
      const warning = `postern: warning: ${describeLogFault(settings, error)}`;
      if (warning !== lastWarning) settings.log(warning);
      lastWarning = warning;
    }
  }

  // Events that come in one turn of the event loop, or while an append is under way, share an append. So 500 hosts
  // don't take 500 turns at the lock.
  let waiting: Entry[] | undefined;
  let latest = Promise.resolve();
  function enqueue(entries: Entry[]): Promise<void> {
    if (!waiting) {
      const batch: Entry[] = [];
      waiting = batch;
      latest = latest.then(async () => {
        await new Promise((resolve) => setImmediate(resolve));
        waiting = undefined;
        return appendOrWarn(batch, { tidy: batch.some(({ event }) => event === "probe" || event === "write") });
      });
    }
    waiting.push(...entries);
    return latest;
  }

  return {
    async record(...events) {
      if (events.length > 0) await enqueue(events.map((event) => toEntry(event, settings)));
    },

    async beginWrite(event) {
      await latest;
      try {
        const entry: Entry = { ...toEntry({ ...event, event: "write" }, settings), outcome: "pending" };
        const [pending] = await append(settings, () => [entry], { durable: true });
        if (!pending) throw new Error("the pending record is missing");
        return {
          ok: true,
          finish: (outcome, more = {}) =>
            enqueue([endOf(pending, { outcome, ...toEnding({ detail: event.detail, ...more }) })]),
        };
      } catch (error) {
        return { ok: false, message: describeLogFault(settings, error) };
      }
    },
  };
}
