import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { type Host, type Lab, output, run, SHIM_PATH, shellQuote } from "../lab/index.ts";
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

export async function* manyReads(lab: Lab, fleet: Fleet, hosts: Member[]): AsyncGenerator<Row> {
  const client = await discovered(lab, hosts);
  const names = fleet.store(`${hosts.map(({ name }) => name).join("\n")}\n`);
  const succeeded = (mark: RegExp) => (stdout: string) =>
    assert.equal(stdout.match(mark)?.length, READS.length * hosts.length);
  const oncePerRead = (call: string, mark: RegExp) => {
    const script = READS.map((read) => `${call} ${shellQuote(read)}`).join("\n");
    return command(lab, ["sh", "-ec", script], succeeded(mark), {
      env: { PATH: process.env.PATH, HOME: client.home, LC_ALL: "C.UTF-8" },
    });
  };
  const peers = (config: string) => ({
    "`parallel-ssh`": oncePerRead(`parallel-ssh -i -h ${names} -x '-F ${config}'`, /\[SUCCESS\]/g),
    "`ansible -m raw`": oncePerRead(
      `ANSIBLE_SSH_ARGS='-F ${config}' ANSIBLE_SSH_USETTY=false ansible all -i ${names} -f ${hosts.length} -m raw -a`,
      /rc=0/g,
    ),
  });
  const ours = command(
    lab,
    [...client.argv, "read", "--json", "--batch", fleet.store(READS.join("\n")), "all"],
    succeeded(/"status":"ok"/g),
    { env: client.env },
  );

  const work = `${READS.length} reads on each of ${hosts.length} hosts`;
  const shared = sharedConnections(lab, fleet, hosts);
  for (const [config, how, target] of [
    [fleet.sshConfig(hosts, true), "tuned, once per read", 10],
    [shared.config, "with `ControlPersist`, from cold", 2],
  ]) {
    const fromCold = Object.entries(peers(config)).map(([name, peer]) => [name, () => peer().finally(shared.close)]);
    const { mine, ...theirs } = await race(3, { mine: ours, ...Object.fromEntries(fromCold) });
    const [[name, quickest]] = Object.entries(theirs).sort(([, a], [, b]) => a.ms - b.ms);
    yield faster(work, `${name}, ${how}`, mine, quickest, target);
  }
}

export async function* oneRead(lab: Lab, fleet: Fleet, [host]: (Host & Member)[]): AsyncGenerator<Row> {
  const client = await discovered(lab, [host]);
  const ssh = (config: string) => command(lab, ["ssh", "-F", config, host.name, "uptime"], showsUptime);
  const fresh = await race(31, {
    ours: command(lab, [...client.argv, "read", host.name, "uptime"], showsUptime, { env: client.env }),
    plain: ssh(fleet.sshConfig([host], false)),
    tuned: ssh(fleet.sshConfig([host], true)),
  });
  yield faster("one read, new process", "`ssh host uptime` with its defaults", fresh.ours, fresh.plain, 1);
  yield faster("one read, new process", "tuned `ssh`", fresh.ours, fresh.tuned);

  const mcp = new Client({ name: "bench", version: "1" });
  await mcp.connect(
    new StdioClientTransport({ command: client.argv[0], args: [client.argv[1], "mcp"], env: client.env }),
  );
  const call = async () =>
    showsUptime(
      JSON.stringify(await mcp.callTool({ name: "read", arguments: { hosts: host.name, command: "uptime" } })),
    );
  const shared = sharedConnections(lab, fleet, [host]);
  await Promise.all([call(), ssh(shared.config)()]);
  const open = await race(51, { ours: () => timed(call), theirs: ssh(shared.config) });
  // Past the time for which the next read's shim waits.
  const idle = await race(3, { ours: () => sleep(21_000).then(() => timed(call)), theirs: ssh(shared.config) });
  await Promise.all([mcp.close(), shared.close()]);
  const target = { text: "within 60 ms", met: open.ours.ms - open.theirs.ms <= 60 };
  yield { work: "one read through MCP, connection open", peer: "`ssh` with `ControlMaster`", ...open, target };
  yield { work: "the same, after 21 s without a read", peer: "`ssh` with `ControlMaster`", ...idle };
}

/** Timed inside the host, so that entering it is no part of either figure. */
export async function* shimStart(_lab: Lab, _fleet: Fleet, [host]: Host[]): AsyncGenerator<Row> {
  const inside = (line: string, verify: (stdout: string) => void) => async () => {
    const script = `start=$EPOCHREALTIME; /usr/bin/time -f %M ${line}; echo "$start $EPOCHREALTIME" >&2`;
    const { stdout, stderr } = await host.exec(
      `SSH_ORIGINAL_COMMAND='read uptime' LC_ALL=C bash -c ${shellQuote(script)}`,
    );
    verify(stdout);
    const [kilobytes, start, end] = stderr.trim().split(/\s+/).map(Number);
    return { ms: (end - start) * 1000, megabytes: kilobytes / 1024 };
  };
  // The least that a shim in Node can do: tell syslog, and run the command.
  const bare = `const { spawn } = require("child_process");
    spawn("/usr/bin/logger", ["uptime"], { stdio: "ignore" });
    spawn("/usr/bin/uptime").stdout.on("data", (out) => require("fs").writeSync(1, out));`;
  await host.sh(`echo ${shellQuote(bare)} > /root/bare.cjs`);
  const { ours, empty, floor } = await race(51, {
    ours: inside(`${SHIM_PATH} --key agent`, showsUptime),
    empty: inside("node -e 0", (stdout) => assert.equal(stdout, "")),
    floor: inside("node /root/bare.cjs", showsUptime),
  });
  const work = "the shim answering `read uptime`";
  yield {
    work,
    peer: "`node -e 0`",
    ours,
    theirs: empty,
    target: { text: "at most 1.5×", met: ours.ms <= 1.5 * empty.ms },
  };
  yield faster(work, "a Node script that only starts `logger` and `uptime`", ours, floor);
}
