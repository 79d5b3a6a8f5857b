import assert from "node:assert/strict";
import { test } from "node:test";
import { runShim } from "../../../examples/demo/embedded-host.ts";
import { connectMcp } from "./connect.ts";
import { startBox } from "./embedded.ts";

const ECHO = { hosts: "box", command: "echo hello" };

async function discovered(t, more = {}, args = []) {
  const box = await startBox(t);
  const mcp = await connectMcp(t, { ...box.env, ...more }, args);
  await mcp.call("discover");
  return { ...box, mcp };
}

test("tier 1 offers tools that read or ask, with typed results, and --tier can't pass the ceiling", async (t) => {
  const { env } = await startBox(t);
  const mcp = await connectMcp(t, { ...env, CLAUDEOPS_TIER: "1" }, ["--tier", "3"]);
  assert.deepEqual(
    mcp.tools.map(({ name, annotations, outputSchema }) => [name, annotations.readOnlyHint, outputSchema.type]),
    ["discover", "read", "ask", "requests", "changes", "get", "check", "verbs"].map((name) => [
      name,
      name !== "ask",
      "object",
    ]),
  );
  assert.equal((await mcp.call("write", { hosts: "box", command: "docker restart web" })).isError, true);
  assert.match((await mcp.call("read", ECHO)).content[0].text, /no access map.*discover/);

  const checked = (await mcp.call("check", { command: "docker restart web" })).structuredContent;
  assert.deepEqual([checked.class, checked.tier], ["write", 2]);
  assert.equal((await mcp.call("check", { command: "cat /etc/shadow" })).structuredContent.refusal.kind, "protected");
  const { commands } = (await mcp.call("verbs", { prefix: "docker log" })).structuredContent;
  assert.deepEqual(
    commands.map(({ name }) => name),
    ["docker logs"],
  );
  assert.match(commands[0].flags.join(), /--tail/);
  const [{ text }] = (await mcp.client.callTool({ name: "verbs" })).content;
  assert.match(text, /systemctl restart/);
  assert.ok(text.length < 25_000, `${text.length} characters would crowd an agent's context`);
  assert.ok((await mcp.call("verbs")).structuredContent.commands.some(({ name }) => name === "docker logs"));
  for (const prefix of ["d", "docker", "ip"]) {
    const { content, structuredContent: found } = await mcp.call("verbs", { prefix, brief: true });
    const names = [...found.commands.map(({ name }) => name), ...Object.values(found.names ?? {})].join(", ");
    assert.ok(content[0].text.length < 25_000, prefix);
    assert.match(names, prefix === "ip" ? /ip route/ : /docker compose ps/);
  }
});

test("write is marked destructive, and no argument raises the tier or ends a dry run", async (t) => {
  const { mcp, host } = await discovered(t, {}, ["--tier", "2", "--dry-run"]);
  // Should the gate fail, no write may reach the machine that runs the tests.
  host.answer = (channel) => channel.close();
  const { annotations } = mcp.tools.find(({ name }) => name === "write");
  assert.deepEqual([annotations.readOnlyHint, annotations.destructiveHint], [false, true]);
  const restart = { hosts: "box", command: "docker restart postern-test" };
  assert.equal((await mcp.run("write", { hosts: "box", command: "docker pull nginx", tier: 3 })).refusal.kind, "tier");
  assert.equal((await mcp.run("write", { ...restart, tier: 1 })).refusal.kind, "tier");
  assert.equal((await mcp.run("read", restart)).status, "refused");
  assert.match((await mcp.run("write", { ...restart, dry_run: false })).status, /dry_run|needs_human/);
  assert.match((await mcp.call("write", { ...restart, dryRun: true })).content[0].text, /dryRun/);
  assert.deepEqual(
    host.seen.commands.filter((command) => !command.startsWith("read ")),
    ["probe --rpc"],
  );
});

test("calls share one connection, and a drop costs no call", async (t) => {
  const { mcp, host } = await discovered(t);
  const answer = await mcp.call("read", { hosts: ["box"], command: ["echo one", "false", "bash"] });
  assert.deepEqual(
    answer.structuredContent.results.map(({ status }) => status),
    ["ok", "failed", "refused"],
  );
  assert.deepEqual([answer.isError, JSON.parse(answer.content[0].text)], [false, answer.structuredContent]);
  assert.equal((await mcp.run("read", ECHO)).stdout, "hello\n");
  assert.equal(host.seen.connections, 1);
  host.dropConnections();
  assert.equal((await mcp.run("read", ECHO)).stdout, "hello\n");
  assert.equal(host.seen.connections, 2);
});

test("a wedged host costs one call its deadline, holds up no other, and is dialled again", async (t) => {
  const { mcp, host } = await discovered(t);
  host.answer = () => {};
  const ended: string[] = [];
  let progress = 0;
  const wedged = mcp
    .run("read", { ...ECHO, timeout: 1 }, { onprogress: () => progress++ })
    .finally(() => ended.push("read"));
  await mcp.call("check", { command: "uptime" }).finally(() => ended.push("check"));
  assert.deepEqual([(await wedged).status, ended, progress > 0], ["timeout", ["check", "read"], true]);
  host.answer = runShim;
  assert.equal((await mcp.run("read", ECHO)).stdout, "hello\n");
  assert.equal(host.seen.connections, 2);
});

test("a running server sees a map that another process made", async (t) => {
  const { mcp, listAs, postern } = await discovered(t);
  listAs("renamed");
  await postern(["discover"]);
  assert.equal((await mcp.run("read", { ...ECHO, hosts: "renamed" })).stdout, "hello\n");
  assert.equal((await mcp.call("read", ECHO)).isError, true);
});

test("when stdin ends, the server answers what it was asked, and exits", async (t) => {
  const { postern } = await startBox(t);
  await postern(["discover"]);
  const request = { jsonrpc: "2.0", id: 1, method: "tools/call", params: { name: "read", arguments: ECHO } };
  const { code, stdout } = await postern(["mcp"], { input: `not json\n${JSON.stringify(request)}\n` });
  assert.deepEqual([code, JSON.parse(stdout).result.structuredContent.results[0].stdout], [0, "hello\n"]);
});
