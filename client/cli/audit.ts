import { type Command, InvalidArgumentError, Option } from "commander";
import type { AuditFilter } from "../audit/query.ts";
import type { AuditRecord } from "../audit/record.ts";
import { parseTimeFilter } from "../audit/time-filter.ts";
import { AUDIT_EVENTS } from "../audit/types.ts";
import type { Verification } from "../audit/verify.ts";
import { UsageError } from "../common/errors.ts";
import { oneLine, printableJson } from "../common/printable.ts";
import type { Settings } from "../config/settings.ts";
import { type SettingsFlags, settingsFrom } from "./options.ts";
import { formatTable, printJson } from "./print.ts";

const WRITE_CHARACTERS = 16 * 1024;

interface Flags extends SettingsFlags, AuditFilter {
  json?: boolean;
  refusals?: boolean;
  limit?: number;
}

function parseLimit(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("It must be a whole number above 0.");
  return Number(text);
}

/** A misspelt event would read as "nothing happened". */
function parseEvent(text: string): string {
  const names = [...AUDIT_EVENTS, "retention", "repair"];
  if (names.some((name) => name.toLowerCase() === text.toLowerCase())) return text;
  throw new InvalidArgumentError(`It must be one of ${names.join(", ")}.`);
}

/** Waits for a slow reader, and stops when the reader has gone, as `head` does. */
async function printLines(records: Iterable<AuditRecord>, format: (record: AuditRecord) => string): Promise<number> {
  const write = (text: string): Promise<unknown> => new Promise((resolve) => process.stdout.write(text, resolve));
  let count = 0;
  let unwritten = "";
  try {
    for (const record of records) {
      count += 1;
      unwritten += `${format(record)}\n`;
      if (unwritten.length < WRITE_CHARACTERS) continue;
      const hasGone = await write(unwritten);
      unwritten = "";
      if (hasGone) break;
    }
  } finally {
    if (unwritten !== "") await write(unwritten);
  }
  return count;
}

async function list(settings: Settings, flags: Flags): Promise<void> {
  const { readAudit, recentRecords } = await import("../audit/query.ts");
  const { formatRecord } = await import("../audit/format.ts");
  const records = flags.limit ? recentRecords(settings, flags.limit, flags) : readAudit(settings, flags);
  const count = await printLines(records, flags.json ? printableJson : formatRecord);
  if (count === 0 && !flags.json) settings.log(`No matching records in ${settings.stateDir}.`);
}

async function rank(settings: Settings, flags: Flags): Promise<void> {
  const { rankRefusals, readAudit } = await import("../audit/query.ts");
  const ranks = rankRefusals(readAudit(settings, flags)).slice(0, flags.limit);
  if (flags.json) for (const refusal of ranks) printJson(refusal);
  else if (ranks.length === 0) settings.log(`No matching refusals in ${settings.stateDir}.`);
  else {
    const rows = ranks.map(({ count, kind, word, hosts }) =>
      [`${count}`, kind, word || "-", hosts.join(", ")].map((cell) => oneLine(cell, 80)),
    );
    process.stdout.write(formatTable([["COUNT", "KIND", "WORD", "HOSTS"], ...rows]));
  }
}

function verdictOf({ ok, records, last_hash }: Verification, folder: string): string {
  if (!ok)
    return `The audit log in ${folder} is broken. Keep a copy, and compare it with the hosts' syslog (tag postern).`;
  if (records === 0) return `There are no records to check in ${folder}. If there should be, check POSTERN_STATE_DIR.`;
  return `The audit log in ${folder} is intact: ${records} records, last hash ${last_hash}.`;
}

async function verify(flags: Flags): Promise<void> {
  const { verifyAudit } = await import("../audit/verify.ts");
  const settings = await settingsFrom(flags);
  const result = verifyAudit(settings);
  process.exitCode = result.ok ? 0 : 1;
  if (flags.json) return printJson(result);
  for (const note of result.notes) settings.log(`postern: note: ${note}`);
  for (const problem of result.problems) settings.log(`postern: audit: ${problem}`);
  process.stdout.write(`${verdictOf(result, settings.stateDir)}\n`);
}

export function register(program: Command): void {
  program
    .command("audit")
    .description("list the audit log, rank its refusals, or check it for edits and gaps")
    .argument("[verify]", "`verify` checks the whole chain, and exits 1 on an edit or a gap")
    .option("--json", "one object a line")
    .option("--refusals", "rank the words that were refused")
    .option("--host <name>", "only this host")
    .option("--actor <name>", "only this actor")
    .option("--since <time>", "an age (2h, 7d) or an ISO 8601 time", (text) => parseTimeFilter(text, "since"))
    .option("--until <time>", "as --since", (text) => parseTimeFilter(text, "until"))
    .option("--event <name>", "only this event, such as write or refusal", parseEvent)
    .addOption(
      new Option("--outcome <name>", "only this outcome").choices([
        "pending",
        "success",
        "failed",
        "denied",
        "aborted",
        "unknown",
      ]),
    )
    .option("--request-id <id>", "only this request, as a host's syslog names it")
    .option("-n, --limit <count>", "only the last records, or the top refusals", parseLimit)
    .option("--config <file>", "the YAML file of settings (POSTERN_CONFIG)")
    .action(async (action: string | undefined, flags: Flags) => {
      if (action === "verify") return verify(flags);
      if (action !== undefined)
        throw new UsageError(`audit has no action "${action}". Use verify, or --host ${action}.`);
      const settings = await settingsFrom(flags);
      await (await import("../audit/query.ts")).tidyAudit(settings);
      await (flags.refusals ? rank : list)(settings, flags);
    });
}
