import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { verifyAudit } from "../../../client/audit/verify.ts";
import { freshLog, reads } from "./setup.ts";

// Bundled once, since twenty processes that each compile TypeScript are slow.
function writerFor(env) {
  const outfile = join(env.HOME, "writer.cjs");
  const entryPoints = [fileURLToPath(new URL("writer.ts", import.meta.url))];
  buildSync({ entryPoints, outfile, bundle: true, platform: "node" });
  return (count) => spawn(process.execPath, [outfile, String(count)], { env, stdio: ["ignore", "pipe", "inherit"] });
}

test("20 clients at once lose no record and keep one chain", async () => {
  const { env, settings, records } = await freshLog();
  const start = writerFor(env);
  const exits = await Promise.all(Array.from({ length: 20 }, () => once(start(10), "exit")));
  assert.deepEqual(exits, Array(20).fill([0, null]));
  const ended = records().filter(({ outcome }) => outcome === "success");
  assert.equal(new Set(ended.map(({ request_id }) => request_id)).size, 200);
  assert.deepEqual([verifyAudit(settings).problems, records().length], [[], 400]);
});

test("clients that are killed while they write leave a log that checks and goes on", async () => {
  const { env, settings, audit, records, warnings } = await freshLog();
  const start = writerFor(env);
  async function killAfter(milliseconds) {
    const writer = start(1_000_000);
    await once(writer.stdout, "data");
    await sleep(milliseconds);
    writer.kill("SIGKILL");
    await once(writer, "exit");
    assert.deepEqual(verifyAudit(settings).problems, []);
  }
  for (const delay of [0, 5, 10]) await Promise.all([killAfter(delay), killAfter(delay + 1), killAfter(delay + 3)]);
  await audit.record(...reads(1));
  assert.deepEqual([records().at(-1).event, verifyAudit(settings).problems, warnings], ["read", [], []]);
});
