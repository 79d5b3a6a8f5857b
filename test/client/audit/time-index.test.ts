import assert from "node:assert/strict";
import * as fs from "node:fs";
import { test } from "node:test";
import fc from "fast-check";
import { headPath } from "../../../client/audit/head-file.ts";
import { readAudit, recentRecords, tidyAudit } from "../../../client/audit/query.ts";
import { seal, withHash } from "../../../client/audit/record.ts";
import { indexPath, spansBetween, updateIndex } from "../../../client/audit/time-index.ts";
import { DAY, freshLog, reads, stopClock } from "./setup.ts";

const START = Date.parse("2026-03-01T00:00:00Z");
const timeOn = (day) => new Date(START + day * DAY);

function withLog({ path }, use) {
  const fd = fs.openSync(path, "r");
  try {
    return use(fd);
  } finally {
    fs.closeSync(fd);
  }
}

/** Blocks of a record or two. */
const index = (log) => withLog(log, (fd) => updateIndex(fd, log.settings, { blockBytes: 400 }));

const bytesToRead = (log, since) =>
  withLog(log, (fd) => spansBetween(fd, log.settings, since).reduce((sum, { start, end }) => sum + end - start, 0));

/** In place, and until the file's coarse clock shows it. */
function editLine(path, place, change) {
  const lines = fs.readFileSync(path, "utf8").split("\n");
  const at = place % lines.length;
  const before = fs.statSync(path).ctimeMs;
  do fs.writeFileSync(path, lines.with(at, change(lines[at])).join("\n"), { flag: "r+" });
  while (fs.statSync(path).ctimeMs === before);
}

/** As Postern 0.1.0 does it: the head keeps the keys that it does not know. */
function appendAsOldClient({ path, settings }) {
  if (!fs.existsSync(headPath(settings))) return;
  const { head } = JSON.parse(fs.readFileSync(headPath(settings), "utf8"));
  const record = seal({ event: "read", actor: "old", actor_type: "agt" }, head.last);
  fs.appendFileSync(path, `${JSON.stringify(record)}\n`);
  const next = { ...head, last: { seq: record.seq, hash: record.hash }, size: fs.statSync(path).size };
  fs.writeFileSync(headPath(settings), JSON.stringify(withHash({ version: 1, head: next })));
}

const now = () => new Date().toISOString();
const STEPS = {
  append: ({ audit }, place) => audit.record(...reads(1 + (place % 3))),
  "append as 0.1.0": appendAsOldClient,
  "drop the start as 0.1.0"(log) {
    log.rewrite((lines) => lines.slice(1));
    appendAsOldClient(log);
  },
  tidy: ({ settings }) => tidyAudit({ ...settings, audit: { ...settings.audit, retentionDays: 1 } }),
  "tear a line": ({ path }) => fs.appendFileSync(path, `{"version":1,"seq":9,"time":"${now()}","ev`),
  "repeat the key": ({ path }, place) =>
    editLine(path, place, (line) => line.replace(/}$/, `,"${place % 2 ? "time" : "tim\\u0065"}":"${now()}"}`)),
  indent: ({ path }, place) => editLine(path, place, (line) => `  ${line}\r`),
  cut: ({ path }, place) => fs.truncateSync(path, Math.max(0, fs.statSync(path).size - place * 20)),
  "lose the head": ({ settings }) => fs.rmSync(headPath(settings), { force: true }),
  "damage the index": ({ settings }) =>
    fs.existsSync(indexPath(settings)) && editLine(indexPath(settings), 0, (line) => line.replace(/,17/g, ",16")),
  // Only a client of this version notices an edit that keeps the length, so one comes before and after.
  async redate({ path, audit }, place) {
    await audit.record(...reads(1));
    editLine(path, place, (line) => line.replace(/(?<="time":")[^"]{24}/, now()));
    if (place % 2) await audit.record(...reads(1));
  },
};

test("a query by time gives what a full scan gives, whatever befalls the clock, the log and the index", async (t) => {
  stopClock(t);
  const day = fc.nat(12);
  const step = fc.record({ name: fc.constantFrom(...Object.keys(STEPS)), on: day, place: fc.nat(50), since: day });
  const property = fc.asyncProperty(fc.array(step, { minLength: 8, maxLength: 12 }), async (steps) => {
    const log = await freshLog();
    for (let on = 0; on < 10; on++) {
      t.mock.timers.setTime(timeOn(on).getTime());
      await log.audit.record(...reads(1));
    }
    for (const { name, on, place, since } of steps) {
      index(log);
      t.mock.timers.setTime(timeOn(on).getTime());
      await STEPS[name](log, place);
      const all = [...readAudit(log.settings)];
      for (const filter of [{ since: timeOn(since) }, { since: timeOn(on), until: timeOn(on) }]) {
        const isIn = ({ time }) => new Date(time) >= filter.since && !(new Date(time) > filter.until);
        assert.deepEqual([...readAudit(log.settings, filter)], all.filter(isIn));
        assert.deepEqual(recentRecords(log.settings, 3, filter), all.filter(isIn).slice(-3));
      }
    }
  });
  await fc.assert(property, { seed: 14, numRuns: 25 });
});

test("a query reads little more than it returns, also after 0.1.0 has appended and after retention", async (t) => {
  const pass = stopClock(t);
  const log = await freshLog();
  for (let day = 0; day < 100; day++) {
    pass(DAY);
    await log.audit.record(...reads(2));
  }
  index(log);
  appendAsOldClient(log);
  assert.ok(bytesToRead(log, Date.now()) < 2000);
  await tidyAudit(log.settings);
  assert.equal(log.records().at(-1).event, "retention");
  assert.ok(bytesToRead(log, Date.now()) < 2500);
});

test("a record of a newer format stops a query, also where it lies outside the times", async () => {
  const log = await freshLog();
  await log.audit.record(...reads(5));
  const { hash, ...first } = log.records()[0];
  log.rewrite((lines) => lines.with(0, JSON.stringify(withHash({ ...first, version: 2 }))));
  assert.ok(index(log).length > 1);
  assert.throws(() => [...readAudit(log.settings, { since: new Date(Date.now() + DAY) })], /Upgrade Postern/);
});
