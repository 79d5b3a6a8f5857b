import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { describe, test } from "node:test";
import { runShim } from "../../../examples/demo/embedded-host.ts";
import { run } from "../../lab/support/run.ts";
import {
  ACCEPTED,
  END,
  finish,
  fleet,
  LIMITED,
  resultFrame,
  SUDO,
  scripted,
  setUp,
  startHost,
  wire,
} from "./support.ts";

const RESTART = "docker restart web";
const statuses = (results) => results.map(({ host, status }) => `${host} ${status}`);

describe("reads", { concurrency: 4 }, () => {
  test("the real shim answers a batch in one RPC, on the connection of the probe", async (t) => {
    const { client, hosts } = await fleet(t, { web: runShim });
    const results = await client.read("web", ["echo one", "bash -i", "false", "echo two | tr a-z A-Z"]);
    assert.deepEqual(
      results.map(({ status, exit_code, stdout }) => [status, exit_code, stdout]),
      [
        ["ok", 0, "one\n"],
        ["refused", 126, ""],
        ["failed", 1, ""],
        ["ok", 0, "TWO\n"],
      ],
    );
    assert.deepEqual(hosts[0].seen.commands, ["probe --rpc", "read --channel"]);
    assert.equal(hosts[0].seen.connections, 1);
  });

  test("the real shim ends a read at the caller's time-out", async (t) => {
    const { client } = await fleet(t, { web: runShim });
    const [{ status, exit_code }] = await client.read("web", "sleep 20", { timeout: 0.3 });
    assert.deepEqual([status, exit_code], ["timeout", 124]);
  });

  test("`all` answers in manifest order, and does not dial an unreachable host", async (t) => {
    const { client, hosts } = await fleet(t, { b: scripted(), old: null, a: scripted() });
    const dialled = hosts[1].seen.connections;
    assert.deepEqual(statuses(await client.read("all", "uptime")), ["b ok", "old unreachable", "a ok"]);
    assert.equal(hosts[1].seen.connections, dialled);
  });

  test("a big batch is recorded and passed on while it runs, in the order of hosts and lines", async (t) => {
    const big = "é".repeat(200_000);
    const firstTaken = new AbortController();
    const slow = (channel) => {
      channel.write(wire(ACCEPTED, resultFrame(`a1${big}`)));
      firstTaken.signal.onabort = () => finish(channel, wire(resultFrame("a2"), END));
    };
    const quick = (channel) => finish(channel, wire(ACCEPTED, resultFrame(`b1${big}`), resultFrame("b2"), END));
    const { client, audit } = await fleet(t, { a: scripted({ answer: slow }), b: scripted({ answer: quick }) });
    const taken = [];
    async function takeResult({ host, status, stdout }, output) {
      const records = audit().filter((record) => record.host === host && record.event === "read" && record.request_id);
      const isRecorded = records.length >= Number(stdout[1]);
      taken.push([stdout.replace(big, "…"), status, isRecorded, output?.stdout.toString() === stdout]);
      firstTaken.abort();
    }
    assert.deepEqual(await client.read("a,b", ["id", "bash -i", "uptime"], { takeResult, maxOutput: 500_000 }), []);
    const refusal = ["", "refused", false, false];
    const ofHost = (name) => [[`${name}1…`, "ok", true, true], refusal, [`${name}2`, "ok", true, true]];
    assert.deepEqual(taken, [...ofHost("a"), ...ofHost("b")]);
  });

  test("a big batch reaches a quick reader and a late one whole, and its exit code outlasts one that leaves", async (t) => {
    const outputs = [1, 2, 3].map((n) => `${`${n}`.repeat(300_000)}\n`);
    const frames = [...outputs.map((text) => resultFrame(text)), resultFrame("", { status: "failed", exit_code: 3 })];
    const answer = (channel) => finish(channel, wire(ACCEPTED, ...frames, END));
    const { argv, env, home } = await fleet(t, { a: scripted({ answer }) });
    writeFileSync(join(home, "batch"), "id\n".repeat(4));
    const read = [...argv, "read", "--max-output", "400000", "--batch", join(home, "batch"), "a"];
    const through = async (reader) => {
      const { code, stdout } = await run(["bash", "-o", "pipefail", "-c", `"$@" | ${reader}`, "-", ...read], { env });
      return [code, stdout];
    };
    const whole = [3, [...outputs, ""].map((text) => `$ id\n${text}`).join("")];
    const readers = ["cat", "{ head -c 1 >/dev/null; printf $; sleep 0.3; cat; }", "head -c 4"];
    assert.deepEqual(await Promise.all(readers.map(through)), [whole, whole, [3, "$ id"]]);
  });

  test("a list runs each host once, and refuses a name that is not in the map", async (t) => {
    const { client } = await fleet(t, { a: scripted(), b: scripted() });
    const results = await client.read("b, A,b,constructor,@db", "uptime");
    assert.deepEqual(statuses(results), ["b ok", "a ok", "constructor refused", "@db refused"]);
  });

  test("a group comes from the inventory", async (t) => {
    const [a, b] = [await startHost(t, "a", { root: scripted() }), await startHost(t, "b", { root: scripted() })];
    const world = setUp(t, [a, b]);
    const line = (host) => `${host.name} ansible_host=127.0.0.1 ansible_port=${host.port}`;
    writeFileSync(join(world.home, "hosts.ini"), `[web]\n${line(a)}\n[db]\n${line(b)}\n`);
    const client = await world.open();
    await client.discover({ inventory: join(world.home, "hosts.ini") });
    assert.deepEqual(statuses(await client.read("@db", "uptime")), ["b ok"]);
  });

  test("thirty calls at once share one connection", async (t) => {
    const { open, hosts } = await fleet(t, { web: scripted() });
    const client = await open();
    const results = await Promise.all(Array.from({ length: 30 }, (_, n) => client.read("web", `echo ${n}`)));
    assert.deepEqual(
      results.map(([{ stdout }]) => stdout),
      Array.from({ length: 30 }, (_, n) => `echo ${n}\n`),
    );
    assert.equal(hosts[0].seen.connections, 2);
  });

  test("a site operation is known from the probe", async (t) => {
    const shim = scripted({ probe: { operations: { "pg-status": { class: "read" } } } });
    const { client } = await fleet(t, { db: shim, web: scripted() });
    assert.deepEqual(statuses(await client.read("all", "pg-status")), ["db ok", "web refused"]);
  });

  test("a limited host is told not to try sudo", async (t) => {
    const shim = scripted({ probe: LIMITED });
    await (await fleet(t, { box: shim })).client.read("box", "uptime");
    assert.equal(shim.requests[0].sudo, false);
  });

  test("a batch or a line past its limit is turned away before any call", async (t) => {
    const shim = scripted();
    const { client } = await fleet(t, { web: shim });
    await assert.rejects(client.read("web", Array(1001).fill("uptime")), /1001 lines, and the limit is 1000/);
    await assert.rejects(client.read("web", Array(20).fill(`echo ${"x".repeat(60_000)}`)), /limit of 1 MiB/);
    assert.deepEqual(statuses(await client.read("web", `echo ${"x".repeat(2_000_000)}`)), ["web refused"]);
    assert.deepEqual(shim.requests, []);
  });
});

describe("writes", { concurrency: 4 }, () => {
  test("a write is pending in the audit log before it arrives, under the request's id", async (t) => {
    let atArrival = {};
    const answer = (channel) => {
      atArrival = world.audit().at(-1);
      finish(channel, wire(ACCEPTED, resultFrame("web\n"), END));
    };
    const shim = scripted({ probe: SUDO, answer });
    const world = await fleet(t, { nas: shim });
    assert.deepEqual(statuses(await world.client.write("nas", RESTART, { reason: "it hangs" })), ["nas ok"]);
    const [{ id, verb, tier, reason }] = shim.requests;
    assert.deepEqual([verb, tier, reason], ["write", 2, "it hangs"]);
    assert.equal(atArrival.outcome, "pending");
    assert.ok(JSON.stringify(atArrival).includes(id));
    assert.equal(world.audit().at(-1).outcome, "success");
  });

  test("a write stops at the first failure, and names the hosts that it left", async (t) => {
    const failing = scripted({
      answer: (c) => finish(c, wire(resultFrame("", { status: "failed", exit_code: 3 }), END)),
    });
    const last = scripted();
    const { client } = await fleet(t, { a: scripted(), b: failing, c: last });
    const results = await client.write("a,b,c", RESTART);
    assert.deepEqual(statuses(results), ["a ok", "b failed"]);
    assert.match(results[1].hints[0], /not sent to c/);
    assert.deepEqual(last.requests, []);
  });

  test("nothing is sent to `all`, beside a mistyped name, above the ceiling, or in a dry run", async (t) => {
    const shim = scripted();
    const { client, open } = await fleet(t, { web: shim }, {}, { CLAUDEOPS_TIER: "2" });
    for (const hosts of ["all", "@all", "web,all", "web,wbe"]) {
      assert.deepEqual(
        (await client.write(hosts, RESTART)).map(({ status }) => status),
        ["refused"],
      );
    }
    assert.equal((await client.write("web", "docker pull nginx", { tier: 3 }))[0].refusal.kind, "tier");
    const [dry] = await (await open({ dryRun: true })).write("web", RESTART, { dryRun: false });
    assert.match(dry.stdout, /^\[dry-run\] Would: docker restart web/);
    assert.deepEqual(shim.requests, []);
  });

  test("a write on a limited host opens no connection and gives the report, docker group or not", async (t) => {
    const { open, hosts } = await fleet(t, { box: scripted({ probe: LIMITED }) });
    const [result] = await (await open({ tier: 2 })).write("box", RESTART);
    assert.deepEqual([result.status, result.exit_code], ["needs_human", 125]);
    assert.match(
      result.stderr,
      /^Remediation requires root access on `box` which is not available\. Manual intervention needed\.\n.*docker restart web/s,
    );
    assert.equal(hosts[0].seen.connections, 1);
  });

  test("five writes at protected things lock the actor out, and reads go on", async (t) => {
    const { client } = await fleet(t, { web: scripted() });
    for (let n = 0; n < 5; n++)
      assert.equal((await client.write("web", "systemctl stop ssh"))[0].refusal.kind, "protected");
    assert.equal((await client.write("web", RESTART))[0].refusal.kind, "locked");
    assert.deepEqual(statuses(await client.read("web", "uptime")), ["web ok"]);
  });

  test("an upload needs tier 3 and an unprotected path, and its bytes follow the request", async (t) => {
    const content = Buffer.alloc(300_000, "x");
    const put = { path: "/srv/a", size: content.length, sha256: createHash("sha256").update(content).digest("hex") };
    const file = { type: "file", size: put.size, sha256: put.sha256, masked: false };
    let received = 0;
    const answer = (channel) =>
      channel.on("data", (chunk) => {
        received += chunk.length;
        if (received === put.size) finish(channel, wire(ACCEPTED, file, resultFrame(""), END));
      });
    const { client } = await fleet(t, { web: scripted({ answer }) });
    const upload = (tier) => client.transfer("web", { put, body: Readable.from([content]), pasteable: "" }, { tier });
    assert.equal((await upload(2)).refusal.kind, "tier");
    assert.deepEqual((await upload(3)).file, file);
    put.path = "/srv/../etc/sudoers.d/x";
    assert.equal((await upload(3)).refusal.kind, "protected");
  });
});

test("a library call of the wrong shape is a UsageError, and never a real write", async (t) => {
  const shim = scripted();
  const { client } = await fleet(t, { web: shim });
  for (const [call, message] of [
    [() => client.write("web", RESTART, { dry_run: true }), /dryRun/],
    [() => client.write("web", RESTART, { dryRun: "true" }), /true or false/],
    [() => client.write("web", RESTART.split(" ")), /one string/],
    [() => client.read("web"), /one string/],
    [() => client.read(undefined, "id"), /no host is named/],
  ]) {
    await assert.rejects(call, { name: "UsageError", message });
  }
  assert.deepEqual(shim.requests, []);
});
