import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { appendFileSync, mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { headPath } from "../../../client/audit/head-file.ts";
import { openAudit } from "../../../client/audit/log.ts";
import { tidyAudit } from "../../../client/audit/query.ts";
import { withHash } from "../../../client/audit/record.ts";
import { verifyAudit } from "../../../client/audit/verify.ts";
import { freshLog, MINUTE, reads, stopClock } from "./setup.ts";

const restart = { host: "nas", user: "pi", tier: 2 as const, requestId: "r1", command: "docker restart web" };

test("a record names who did what and where, and holds the command's hash but not its text", async () => {
  const { audit, records, path } = await freshLog();
  await audit.record({ ...restart, event: "read", reason: "why", certificateKeyId: "id-7", entries: ["docker ps"] });
  const [{ time, hash, ...record }] = records();
  assert.deepEqual(record, {
    version: 1,
    seq: 1,
    event: "read",
    actor: "agt-ops",
    actor_type: "agt",
    request_id: "r1",
    host: "nas",
    user: "pi",
    tier: 2,
    reason: "why",
    certificate_key_id: "id-7",
    entries: ["docker ps"],
    command_sha256: createHash("sha256").update("docker restart web").digest("hex"),
    prev: "0".repeat(64),
  });
  assert.equal(statSync(path).mode & 0o777, 0o600);
});

test("where the settings ask for a command's text it is masked, as are the reason and the words at fault", async () => {
  const { audit, records, path } = await freshLog({ audit: { commands: true, retentionDays: 90 } });
  const url = "http://admin:hunter2secret@localhost/health";
  const refusal = { kind: "catalog" as const, words: [url], write: false };
  await audit.record({ event: "refusal", command: `curl ${url}`, reason: `try ${url}`, refusal });
  assert.match(records()[0].command, /^curl http:.*\[masked\].*health$/);
  assert.doesNotMatch(readFileSync(path, "utf8"), /hunter2/);
});

test("text with newlines and quotes stays inside its one record", async () => {
  const { audit, records, settings } = await freshLog();
  const reason = 'a\n{"event":"unlock"}\r\u2028é\ud800","hash":"x"}';
  await audit.record({ event: "read", reason });
  assert.deepEqual(
    records().map((record) => record.reason),
    [reason],
  );
  assert.ok(verifyAudit(settings).ok);
});

test("a write is on record as pending before it can be sent, and its end points back at that record", async () => {
  const { audit, records } = await freshLog();
  const write = await audit.beginWrite(restart);
  assert.deepEqual(
    records().map(({ outcome }) => outcome),
    ["pending"],
  );
  await write.finish("failed", { exitCode: 1 });
  const { event, outcome, request_id, exit_code, ends } = records()[1];
  assert.deepEqual([event, outcome, request_id, exit_code, ends], ["write", "failed", "r1", 1, 1]);
});

test("a log that can't be written stops a write, and costs reads one warning", async () => {
  const { audit, path, warnings } = await freshLog();
  mkdirSync(path, { recursive: true });
  const write = await audit.beginWrite(restart);
  assert.equal(write.ok, false);
  assert.match(write.message, /audit\.jsonl can't be written: it is a folder/);
  await audit.record(...reads(1));
  await audit.record(...reads(1));
  assert.equal(warnings.length, 1);
});

test("a write that is pending for over 10 minutes becomes aborted, once, under its own actor", async (t) => {
  const pass = stopClock(t);
  const { audit, settings, records } = await freshLog();
  await audit.beginWrite(restart);
  await (await audit.beginWrite({ ...restart, requestId: "r2" })).finish("success");
  const person = { ...settings, actor: { name: "adm-kim", type: "adm" } };
  pass(9 * MINUTE);
  await tidyAudit(person);
  assert.equal(records().length, 3);
  pass(2 * MINUTE);
  await tidyAudit(person);
  await tidyAudit(person);
  const added = records().slice(3);
  assert.deepEqual(
    added.map(({ request_id, outcome, actor }) => [request_id, outcome, actor]),
    [["r1", "aborted", "agt-ops"]],
  );
});

test("the half line of a killed client is no fault, and the next client drops it and says so", async () => {
  const { audit, settings, path, records } = await freshLog();
  await audit.record(...reads(2));
  appendFileSync(path, '{"version":1,"seq":3,"time":"20');
  assert.deepEqual([verifyAudit(settings).ok, verifyAudit(settings).notes.length], [true, 1]);
  await audit.record(...reads(1));
  assert.deepEqual(
    records().map(({ event }) => event),
    ["read", "read", "repair", "read"],
  );
  assert.deepEqual(verifyAudit(settings).problems, []);
});

test("records of a client that was killed before it moved the head are kept", async () => {
  const { audit, settings, records } = await freshLog();
  await audit.record(...reads(1));
  const head = readFileSync(headPath(settings));
  await audit.record(...reads(2));
  writeFileSync(headPath(settings), head);
  await audit.record(...reads(1));
  assert.deepEqual(
    records().map(({ seq }) => seq),
    [1, 2, 3, 4],
  );
  assert.ok(verifyAudit(settings).ok);
});

for (const [fault, spoil] of Object.entries({ missing: rmSync, damaged: (path) => writeFileSync(path, "{}") })) {
  test(`a ${fault} head is built again from the log, and the log says so`, async () => {
    const { audit, settings, records } = await freshLog();
    await audit.record(...reads(2));
    spoil(headPath(settings));
    assert.match(verifyAudit(settings).notes[0], /cut from the end would not show/);
    await audit.record(...reads(1));
    assert.deepEqual(
      records().map(({ event }) => event),
      ["read", "read", "repair", "read"],
    );
    assert.ok(verifyAudit(settings).ok);
  });
}

test("an append looks at no earlier record", async () => {
  const { audit, settings, rewrite, lines, warnings } = await freshLog();
  await audit.record(...reads(3));
  // Any reader of this first line stops at its version.
  const { hash, ...first } = JSON.parse(lines()[0]);
  rewrite(([, ...rest]) => [JSON.stringify(withHash({ ...first, version: 2 })), ...rest]);
  assert.throws(() => verifyAudit(settings), /format 2.*Upgrade Postern/);
  await openAudit(settings).record(...reads(1));
  assert.deepEqual([lines().length, warnings], [4, []]);
});

test("a head of a newer format stops a write, and says to upgrade", async () => {
  const { audit, settings } = await freshLog();
  await audit.record(...reads(1));
  writeFileSync(headPath(settings), JSON.stringify(withHash({ version: 2, head: {} })));
  assert.match((await audit.beginWrite(restart)).message, /Upgrade Postern/);
});
