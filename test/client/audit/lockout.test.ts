import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { Readable } from "node:stream";
import { test } from "node:test";
import { auditedRefusal } from "../../../client/access/run/job.ts";
import { headPath } from "../../../client/audit/head-file.ts";
import { checkLock, unlock } from "../../../client/audit/lockout.ts";
import { replaceFile } from "../../../shim/guard/paths/replace-file.ts";
import { withTarget } from "../../../shim/guard/paths/target.ts";
import { scratch } from "../../shim/scratch.ts";
import { authorizerFor } from "../../shim/support.ts";
import { DAY, freshLog, MINUTE, reads, stopClock, withClockOff } from "./setup.ts";

const refusals = (count, { kind = "protected", write = true, host = "nas" } = {}) =>
  Array(count).fill({ event: "refusal", host, refusal: { kind, words: ["/etc/shadow"], write } });
const rules = (scope) => ({ lockout: { scope, attempts: 5, windowSeconds: 600, durationSeconds: 1800 } });

test("the fifth write aimed at a protected thing locks writes for 30 minutes", async (t) => {
  const pass = stopClock(t);
  const { audit, settings, records } = await freshLog();
  await audit.record(...refusals(4));
  assert.equal(checkLock(settings, "nas"), null);
  await audit.record(...refusals(1));
  assert.equal(checkLock(settings, "nas").kind, "locked");
  assert.match(checkLock(settings, "nas").message, /postern unlock --reason/);
  assert.equal(records().at(-1).event, "lock");
  pass(29 * MINUTE);
  assert.ok(checkLock(settings, "nas"));
  pass(2 * MINUTE);
  assert.equal(checkLock(settings, "nas"), null);
});

test("failed logins and writes that the host found protected count together", async () => {
  const { audit, settings } = await freshLog();
  await audit.record(...Array(4).fill({ event: "login_failed", host: "nas" }));
  await (await audit.beginWrite({ host: "nas" })).finish("denied", { refusal: refusals(1)[0].refusal });
  assert.ok(checkLock(settings, "nas"));
});

test("catalog, tier and policy refusals, protected reads and failed probes never count", async () => {
  const { audit, settings } = await freshLog();
  for (const kind of ["catalog", "tier", "policy", "locked"]) await audit.record(...refusals(6, { kind }));
  await audit.record(
    ...refusals(6, { write: false }),
    ...Array(6).fill({ event: "probe", outcome: "failed", host: "nas" }),
  );
  assert.equal(checkLock(settings, "nas"), null);
});

test("a put that the host refuses for the masks in its content never counts", async () => {
  const { audit, settings } = await freshLog();
  const folder = scratch({ "app.conf": "password = sesame\n" });
  const content = Buffer.from("password = [masked]\n");
  const upload = { path: `${folder}/app.conf`, size: content.length, sha256: "0".repeat(64) };
  const policy = { max_tier: 3, write_paths: [folder] };
  const where = { policy, cwd: "/", permit: authorizerFor(policy).authorizePut() };
  for (let tries = 0; tries < 6; tries++) {
    const refusal = await withTarget(upload.path, where, (target) =>
      replaceFile(target, upload, Readable.from([content])),
    );
    assert.match(refusal.message, /holds \[masked\]/);
    await (await audit.beginWrite({ host: "nas" })).finish("denied", { refusal: auditedRefusal(refusal, true) });
  }
  assert.equal(checkLock(settings, "nas"), null);
});

test("attempts that are over 10 minutes apart do not add up", async (t) => {
  const pass = stopClock(t);
  const { audit, settings } = await freshLog();
  await audit.record(...refusals(4));
  pass(11 * MINUTE);
  await audit.record(...refusals(4));
  assert.equal(checkLock(settings, "nas"), null);
});

for (const [scope, expected] of Object.entries({ actor: [true, false], host: [false, true], pair: [false, false] })) {
  test(`a lock on the ${scope} holds back no one else`, async () => {
    const { audit, settings } = await freshLog(rules(scope));
    await audit.record(...refusals(5));
    const other = { ...settings, actor: { name: "agt-other", type: "agt" } };
    const locked = [checkLock(settings, "nas"), checkLock(settings, "web"), checkLock(other, "nas")].map(Boolean);
    assert.deepEqual(locked, [true, ...expected]);
  });
}

test("a lock outlives the loss of the head file", async () => {
  const { audit, settings } = await freshLog();
  await audit.record(...refusals(5));
  rmSync(headPath(settings));
  assert.ok(checkLock(settings, "nas"));
});

test("unlock needs a reason of 8 characters, is recorded, and starts the count again", async () => {
  const { audit, settings, records } = await freshLog();
  await audit.record(...refusals(7));
  const person = { ...settings, actor: { name: "adm-kim", type: "adm" } };
  await assert.rejects(unlock(person, { reason: " 1234567  " }), /8 characters/);
  assert.ok(checkLock(settings, "nas"));
  assert.equal((await unlock(person, { reason: "prompt fixed" })).length, 1);
  const { event, actor, reason } = records().at(-1);
  assert.deepEqual([event, actor, reason], ["unlock", "adm-kim", "prompt fixed"]);
  await audit.record(...refusals(4));
  assert.equal(checkLock(settings, "nas"), null);
});

test("unlocking one host, in any letter case, leaves another locked", async () => {
  const { audit, settings } = await freshLog(rules("pair"));
  await audit.record(...refusals(5), ...refusals(5, { host: "web" }));
  await unlock(settings, { reason: "prompt fixed", host: "WEB" });
  assert.deepEqual([checkLock(settings, "nas")?.kind, checkLock(settings, "web")], ["locked", null]);
});

for (const [wrong, offset] of Object.entries({ ahead: 365 * DAY, behind: -365 * DAY })) {
  test(`a record from a clock that is a year ${wrong} clears no strike and no lock`, async (t) => {
    const pass = stopClock(t);
    const { audit, settings } = await freshLog();
    await audit.record(...refusals(4));
    await withClockOff(t, offset, () => audit.record(...reads(1)));
    await audit.record(...refusals(1));
    await withClockOff(t, offset, () => audit.record(...reads(1)));
    pass(29 * MINUTE);
    assert.ok(checkLock(settings, "nas"));
    pass(2 * MINUTE);
    assert.equal(checkLock(settings, "nas"), null);
  });
}

test("a lock that was set under a clock a year ahead lasts 30 minutes, and does not come back", async (t) => {
  const pass = stopClock(t);
  const { audit, settings } = await freshLog();
  await withClockOff(t, 365 * DAY, () => audit.record(...refusals(5)));
  await audit.record(...reads(1));
  pass(29 * MINUTE);
  assert.ok(checkLock(settings, "nas"));
  pass(2 * MINUTE);
  assert.equal(checkLock(settings, "nas"), null);
  await audit.record(...reads(1));
  pass(365 * DAY - 20 * MINUTE);
  assert.equal(checkLock(settings, "nas"), null);
});
