import assert from "node:assert/strict";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { type Host, type Lab, output, run, shellQuote } from "../lab/index.ts";
import type { Fleet, Member } from "./fleet.ts";
import { command, faster, type Row, race, timed } from "./measure.ts";

const READS = [
  "uptime",
  "df -h /",
  "free -m",
  "hostname",
  "id",
  "uname -r",
  "cat /proc/loadavg",
  "ls -l /srv",
  "date",
  "head -4 /etc/os-release",
];
const showsUptime = (stdout: string) => assert.match(stdout, /load average/);

/** The least that a shim in Node can do for a read: tell syslog, and start each program under setpriv. It checks nothing. */
const BARE_READ = `const { spawn, spawnSync } = require("child_process");
  const { readSync, writeSync } = require("fs");
  const input = Buffer.alloc(4096);
  const { id, lines } = JSON.parse(input.toString("utf8", 0, readSync(0, input)));
  const send = (frame) => writeSync(1, "\\n@postern/1 " + JSON.stringify({ id, ...frame }) + "\\n");
  spawn("/usr/bin/logger", [lines.join()], { stdio: "ignore" });
  for (const line of lines) {
    const stdout = spawnSync("/usr/bin/setpriv", ["--no-new-privs", ...line.split(" ")]).stdout.toString("base64");
    send({ type: "result", status: "ok", exit_code: 0, stdout, stderr: "", truncated: false, parts: [], hints: [] });
  }
  send({ type: "end" });`;
const FLOOR = "floor: a Node script that only starts the programs, in the shim's place";

async function withBareRead(fleet: Fleet, hosts: (Host & Member)[], client) {
  for (const host of hosts) await host.writeFile("/opt/bare-read.cjs", BARE_READ);
  return { env: { ...client.env, ...(await fleet.inPlaceOfShim(hosts, "exec node /opt/bare-read.cjs")) } };
}

async function discovered(lab: Lab, hosts: Member[]) {
  const client = lab.createClient(hosts);
  await output(client.run(["discover"]));
  return client;
}

function sharedConnections(lab: Lab, fleet: Fleet, hosts: Member[]) {
  const config = fleet.sshConfig(
    hosts,
    true,
    "ControlMaster=auto",
    "ControlPersist=120",
    `ControlPath=${lab.dir}/%n.socket`,
  );
  return { config, close: () => Promise.all(hosts.map(({ name }) => run(["ssh", "-F", config, "-O", "exit", name]))) };
}

async function startMcp(client) {
  const mcp = new Client({ name: "bench", version: "1" });
  const [command, program] = client.argv;
  await mcp.connect(new StdioClientTransport({ command, args: [program, "mcp"], env: client.env }));
  const read = async (hosts: string, line: string) =>
    (await mcp.callTool({ name: "read", arguments: { hosts, command: line } })).structuredContent.results;
  return { read, close: () => mcp.close() };
}

/** An agent that only prints the environment which `postern run` gave it, and waits. */
async function startRun(client) {
  const agent = "console.log(JSON.stringify(process.env)); process.stdin.resume()";
  const running = client.spawn(["run", "--tier", "1", "--", process.execPath, "-e", agent]);
  running.stderr.resume();
  const [line] = await once(createInterface(running.stdout), "line");
  return { env: JSON.parse(line), close: () => once(running.stdin.end() && running, "exit") };
}

export async function* manyReads(lab: Lab, fleet: Fleet, hosts: (Host & Member)[]): AsyncGenerator<Row> {
  const client = await discovered(lab, hosts);
  const names = fleet.store(`${hosts.map(({ name }) => name).join("\n")}\n`);
  const succeeded = (mark: RegExp) => (stdout: string) =>
    assert.equal(stdout.match(mark)?.length, READS.length * hosts.length);
  const parallelSsh = (config: string) => {
    const script = READS.map((read) => `parallel-ssh -i -h ${names} -x '-F ${config}' ${shellQuote(read)}`);
    return command(lab, ["sh", "-ec", script.join("\n")], succeeded(/\[SUCCESS\]/g), {
      env: { PATH: process.env.PATH, HOME: client.home, LC_ALL: "C.UTF-8" },
    });
  };
  const work = `${READS.length} reads on each of ${hosts.length} hosts`;
  const shared = sharedConnections(lab, fleet, hosts);

  const mcp = await startMcp(client);
  const throughMcp = async () => {
    const results = [];
    const sample = await timed(async () => {
      for (const read of READS) results.push(...(await mcp.read("all", read)));
    });
    succeeded(/"status":"ok"/g)(JSON.stringify(results));
    return sample;
  };
  const contestants = { ours: throughMcp, theirs: parallelSsh(shared.config) };
  await race(1, contestants);
  const open = await race(5, contestants);
  await Promise.all([mcp.close(), shared.close()]);
  yield faster(`${work}, through MCP`, "tuned `parallel-ssh` with `ControlPersist`", open.ours, open.theirs, 1.5);

  const batch = [...client.argv, "read", "--json", "--batch", fleet.store(READS.join("\n")), "all"];
  const { ours, floor, tuned, persisting } = await race(5, {
    ours: command(lab, batch, succeeded(/"status":"ok"/g), { env: client.env }),
    floor: command(lab, batch, succeeded(/"status":"ok"/g), await withBareRead(fleet, hosts, client)),
    tuned: parallelSsh(fleet.sshConfig(hosts, true)),
    persisting: () => parallelSsh(shared.config)().finally(shared.close),
  });
  yield faster(`${work}, new process`, "tuned `parallel-ssh`", ours, tuned, 3);
  yield faster(`${work}, new process`, "the same with `ControlPersist`, from cold", ours, persisting);
  yield faster(FLOOR, "tuned `parallel-ssh`", floor, tuned);
}

export async function* oneRead(lab: Lab, fleet: Fleet, [host, withSudo]: (Host & Member)[]): AsyncGenerator<Row> {
  const client = await discovered(lab, [host, withSudo]);
  const ssh = (config: string, name = host.name, line = "uptime") =>
    command(lab, ["ssh", "-F", config, name, line], showsUptime);
  const read = [...client.argv, "read", host.name, "uptime"];

  const mcp = await startMcp(client);
  const shared = sharedConnections(lab, fleet, [host, withSudo]);
  for (const [work, name, line, least] of [
    ["one read, through MCP", host.name, "uptime", 1],
    ["the same with `sudo`", withSudo.name, "sudo uptime"],
  ]) {
    const ours = () => timed(async () => showsUptime((await mcp.read(name, line))[0].stdout));
    const contestants = { ours, theirs: ssh(shared.config, name, line) };
    await race(1, contestants);
    const open = await race(101, contestants);
    yield faster(work, "tuned `ssh` with `ControlMaster`", open.ours, open.theirs, least);
  }
  await Promise.all([mcp.close(), shared.close()]);

  const agent = await startRun(client);
  const fresh = await race(31, {
    kept: command(lab, read, showsUptime, { env: agent.env }),
    dropIn: command(lab, ["ssh", host.name, "uptime"], showsUptime, { env: agent.env }),
    alone: command(lab, read, showsUptime, { env: client.env }),
    floor: command(lab, read, showsUptime, await withBareRead(fleet, [host], client)),
    tuned: ssh(fleet.sshConfig([host], true)),
    plain: ssh(fleet.sshConfig([host], false)),
  });
  await agent.close();
  const peer = "tuned `ssh`, new connection";
  yield faster("one read, new process, under `postern run`", peer, fresh.kept, fresh.tuned, 1.5);
  yield faster("the same through the `ssh` drop-in", peer, fresh.dropIn, fresh.tuned);
  yield faster("one read, new process, alone", peer, fresh.alone, fresh.tuned, 0.65);
  yield faster("one read, new process, alone", "`ssh` with its defaults", fresh.alone, fresh.plain);
  yield faster(FLOOR, peer, fresh.floor, fresh.tuned);
}

/**
 * The memory is that of the shim's two halves together. V8 widens a heap over its first few hundred reads, so every
 * other read goes to the root half. Four go at once, to end within a shim's five minutes.
 */
export async function* shimMemory(lab: Lab, _fleet: Fleet, [, host]: (Host & Member)[]): AsyncGenerator<Row> {
  const mcp = await startMcp(await discovered(lab, [host]));
  const plain = [...READS, "cat /etc/hostname | wc -c", "grep -r localhost /etc/hosts"];
  const lines = [...plain.flatMap((line) => [line, `sudo ${line}`]), "cat /etc/shadow"];
  const shims = async () =>
    (await host.sh("ps -C node -o pid=,rss="))
      .trim()
      .split("\n")
      .map((row) => row.trim().split(/ +/));
  const thousands = [];
  let sent = 0;
  for (let upTo = 1000; upTo <= 10_000; upTo += 1000) {
    const send = async () => {
      while (sent < upTo)
        assert.match((await mcp.read(host.name, lines[sent++ % lines.length]))[0].status, /^(ok|refused)$/);
    };
    const { ms } = await timed(() => Promise.all([send(), send(), send(), send()]));
    const found = await shims();
    const megabytes = found.reduce((sum, [, kilobytes]) => sum + kilobytes / 1024, 0);
    thousands.push({ ms, megabytes, pids: found.map(([pid]) => pid) });
  }
  await mcp.close();
  const [theirs, ours] = [thousands[0], thousands[9]];
  assert.deepEqual(ours.pids, theirs.pids, "the shim was replaced, so its memory says nothing");
  const target = { text: "memory within 10%", met: ours.megabytes <= 1.1 * theirs.megabytes };
  yield { work: "the tenth thousand of reads on one channel", peer: "the first thousand", ours, theirs, target };
}
