import assert from "node:assert/strict";
import { test } from "node:test";
import { openAudit } from "../../../client/audit/log.ts";
import { recentRecords } from "../../../client/audit/query.ts";
import { parseTimeFilter } from "../../../client/audit/time-filter.ts";
import { run } from "../../lab/support/run.ts";
import { jsonLines, POSTERN } from "../support.ts";
import { DAY, freshLog, reads } from "./setup.ts";

const postern = (env, ...args) => run([...POSTERN, ...args], { env });
const objects = ({ stdout }) => jsonLines(stdout);
const refusal = (host, kind, ...words) => ({ event: "refusal", host, refusal: { kind, words, write: true } });

test("postern audit filters by host, actor and time", async (t) => {
  const { env, audit, settings } = await freshLog();
  t.mock.timers.enable({ apis: ["Date"], now: Date.now() - 3 * DAY });
  await audit.record(...reads(2));
  t.mock.timers.reset();
  await openAudit({ ...settings, actor: { name: "adm-kim", type: "adm" } }).record(...reads(2));
  const found = async (...args) => objects(await postern(env, "audit", "--json", ...args)).map(({ seq }) => seq);
  assert.deepEqual(await found("--host", "host2"), [2, 4]);
  assert.deepEqual(await found("--actor", "adm-kim", "--host", "host1"), [3]);
  assert.deepEqual(await found("--since", "1d"), [3, 4]);
  assert.deepEqual(await found("--until", "2 days ago", "-n", "1"), [2]);
});

test("a filter finds a value in any letter case and any JSON spelling, and a host's refusal of a write", async () => {
  const { audit, settings, rewrite } = await freshLog();
  await audit.record(...["NAS", "nas", "nas2"].map((host) => ({ ...refusal(host, "policy"), event: "write" })));
  rewrite((lines) => lines.with(1, lines[1].replace("nas", "n\\u0061s")));
  const found = recentRecords(settings, 5, { host: "Nas", event: "refusal" });
  assert.deepEqual(recentRecords(settings, 0), []);
  assert.deepEqual(
    found.map(({ seq }) => seq),
    [1, 2],
  );
});

test("a reason can't forge a line or move the cursor in the listing", async () => {
  const { env, audit } = await freshLog();
  await audit.record({ event: "write", host: "nas", user: "pi", reason: "a\n2026 adm-kim unlock \x1b[2J\x9b" });
  const { stdout } = await postern(env, "audit");
  assert.match(stdout, /^\S+Z agt-ops write - pi@nas reason="a\\n2026 adm-kim unlock \\u001b\[2J\\x9b"\n$/);
});

test("--refusals ranks the words at fault", async () => {
  const { env, audit } = await freshLog();
  await audit.record(refusal("a", "policy", "/data"), refusal("a", "catalog", "htop"), refusal("b", "catalog", "htop"));
  const ranks = objects(await postern(env, "audit", "--refusals", "--json"));
  assert.deepEqual(
    ranks.map(({ word, count, hosts }) => [word, count, hosts]),
    [
      ["htop", 2, ["a", "b"]],
      ["/data", 1, ["a"]],
    ],
  );
  assert.match((await postern(env, "audit", "--refusals")).stdout, /^COUNT.*\n2 +catalog +htop +a, b\n1 +policy/);
});

test("postern audit verify exits 0 on a whole log, and 1 with the line of an edit", async () => {
  const { env, audit, rewrite } = await freshLog();
  await audit.record(...reads(3));
  assert.equal((await postern(env, "audit", "verify")).code, 0);
  rewrite((lines) => lines.with(1, lines[1].replace("success", "failed")));
  const { code, stderr } = await postern(env, "audit", "verify");
  assert.deepEqual([code, stderr], [1, "postern: audit: line 2: record 2 was edited: its hash does not match\n"]);
});

test("postern unlock exits 2 without a proper reason, and names what it lifts", async () => {
  const { env, audit } = await freshLog();
  await audit.record(...Array(5).fill(refusal("nas", "protected", "/etc/sudoers")));
  assert.equal((await postern(env, "unlock")).code, 2);
  assert.equal((await postern(env, "unlock", "--reason", "short")).code, 2);
  assert.equal(
    (await postern(env, "unlock", "--reason", "prompt fixed")).stdout,
    "Unlocked writes by agt-ops to nas.\n",
  );
});

test("recent records come from the end of a log of many pieces", async () => {
  const { audit, settings } = await freshLog();
  assert.deepEqual(recentRecords(settings, 5), []);
  await audit.record(...reads(1000).map((read) => ({ ...read, reason: "é€".repeat(40) })));
  const records = recentRecords(settings, 900);
  assert.deepEqual([records.length, records[0].seq, records.at(-1).seq], [900, 101, 1000]);
  assert.deepEqual([...new Set(records.map(({ reason }) => reason))], ["é€".repeat(40)]);
});

test("times are ages or ISO 8601, in UTC, and anything ambiguous is an error", () => {
  const now = new Date("2026-03-10T12:00:00Z");
  const read = (text, edge = "since") => parseTimeFilter(text, edge, now).toISOString();
  assert.equal(read("90m"), "2026-03-10T10:30:00.000Z");
  assert.equal(read("1 Hour ago"), "2026-03-10T11:00:00.000Z");
  assert.equal(read("yesterday"), "2026-03-09T00:00:00.000Z");
  assert.equal(read("2026-03-01 14:00"), "2026-03-01T14:00:00.000Z");
  assert.equal(read("2026-03-01T14:00:00.5+02:00"), "2026-03-01T12:00:00.500Z");
  assert.equal(read("2026-03-01", "until"), "2026-03-01T23:59:59.999Z");
  for (const text of ["", "5", "1 month", "01/02/2026", "2026-02-30", "2026-03-01T25:00"]) {
    assert.throws(() => read(text), /is not a time/, text);
  }
});

test("a misspelt event, or a folder with no log, does not pass for a clean record", async () => {
  const { env } = await freshLog();
  const misspelt = await postern(env, "audit", "--event", "writes");
  assert.deepEqual([misspelt.code, /must be one of probe, read, write/.test(misspelt.stderr)], [2, true]);
  assert.match((await postern(env, "audit", "verify")).stdout, /^There are no records to check in /);
});
