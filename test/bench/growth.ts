// What must not grow: the time of a query with the audit log, and the client's memory with a batch's output.
import assert from "node:assert/strict";
import { appendFileSync, mkdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { CHAIN_START, type Link, sha256, withHash } from "../../client/audit/record.ts";
import type { Lab } from "../lab/index.ts";
import { command, type Row, race } from "./measure.ts";

const RECORDS = 1_000_000;
const RETURNED = 1000;
const RECORD_GAP_MS = 5000;

/** Made-up reads that end at `endMs`, with a whole chain. */
function writeLog(folder: string, count: number, endMs: number): void {
  mkdirSync(folder);
  const facts = { event: "read", outcome: "success", actor: "agt-ops", actor_type: "agt", user: "root", tier: 1 };
  const ending = { entries: ["uptime"], command_sha256: sha256("uptime"), exit_code: 0 };
  let last: Link = CHAIN_START;
  let lines = "";
  for (let seq = 1; seq <= count; seq++) {
    const time = new Date(endMs - (count - seq) * RECORD_GAP_MS).toISOString();
    const place = { request_id: last.hash.slice(0, 36), host: `host${seq % 20}` };
    last = withHash({ version: 1, seq, time, ...facts, ...place, ...ending, prev: last.hash });
    lines += `${JSON.stringify(last)}\n`;
    if (seq % 1000 !== 0 && seq < count) continue;
    appendFileSync(join(folder, "audit.jsonl"), lines);
    lines = "";
  }
  // Without a head, the first query would build one and add a record that says so.
  const size = statSync(join(folder, "audit.jsonl")).size;
  const head = { last: { seq: last.seq, hash: last.hash }, size, oldest: null, pending: [], strikes: [], locks: [] };
  writeFileSync(join(folder, "audit.head.json"), JSON.stringify(withHash({ version: 1, head })));
}

export async function* auditQueries(lab: Lab): AsyncGenerator<Row> {
  const client = lab.createClient([]);
  const endMs = Date.now();
  const since = new Date(endMs - (RETURNED - 1) * RECORD_GAP_MS).toISOString();
  const [long, short] = [RECORDS, RETURNED].map((count) => {
    const folder = join(lab.dir, `audit-${count}`);
    writeLog(folder, count, endMs);
    const isWhole = (stdout: string) => assert.equal(stdout.split("\n").length - 1, RETURNED);
    const env = { ...client.env, POSTERN_STATE_DIR: folder };
    return { folder, query: command(lab, [...client.argv, "audit", "--since", since], isWhole, { env }) };
  });
  const first = await long.query();
  const { ours, theirs } = await race(5, { ours: long.query, theirs: short.query });
  const peer = "the same on a log of only those";
  const target = { text: "at most 1.5× slower", met: ours.ms <= 1.5 * theirs.ms };
  yield { work: "`audit --since`, 1,000 of a million records", peer, ours, theirs, target };
  yield { work: "the same, once, to build a lost index", peer, ours: first, theirs };
  rmSync(long.folder, { recursive: true });
}
