import assert from "node:assert/strict";
import { aliases, type Host, type Lab, output, repoPath, SHIM_PATH } from "../lab/index.ts";
import { type Fleet, KINDS, type Member } from "./fleet.ts";
import { command, faster, type Row, race } from "./measure.ts";

const expected = (hosts: Member[]) => hosts.map(({ name, found }) => `${name} ${found}`).sort();

function postern(lab: Lab, hosts: Member[], env = {}) {
  const client = lab.createClient(hosts, env);
  const found = (stdout: string) =>
    Object.entries(JSON.parse(stdout)).map(([name, { method, can_docker }]) => `${name} ${method} ${can_docker}`);
  const verify = (stdout: string) => assert.deepEqual(found(stdout).sort(), expected(hosts));
  return command(lab, [...client.argv, "discover", "--json"], verify, { env: client.env });
}

function ladder(lab: Lab, fleet: Fleet, hosts: Member[], mode: string, tuned = true) {
  const argv = [
    "sh",
    repoPath("test/bench/ladder.sh"),
    fleet.sshConfig(hosts, tuned),
    mode,
    ...hosts.map(({ name }) => name),
  ];
  return command(lab, argv, (stdout) => assert.deepEqual(stdout.trim().split("\n").sort(), expected(hosts)));
}

const PROBE = '{"protocol": 1, "id": "bench", "actor": "bench"}\n';
const REPLY = "/srv/probe-reply";
/** The least that a probe in Node can do: tell syslog, and ask sudo. It asks no engine, and has no root half. */
const BARE_PROBE = `const { spawnSync } = require("child_process");
  const { readFileSync, readSync, writeSync } = require("fs");
  readSync(0, Buffer.alloc(4096));
  spawnSync("/usr/bin/logger", { input: "probe" });
  if (process.getuid() > 0) spawnSync("/usr/bin/sudo", ["-n", "whoami"]);
  writeSync(1, readFileSync("${REPLY}"));`;

/** Leaves the probe's compiled code, as the role does, and the reply that the floors repeat. */
async function prepare(host: Host & Member): Promise<void> {
  await host.sh(`SSH_ORIGINAL_COMMAND='probe --rpc' ${SHIM_PATH} --key agent`, { input: PROBE });
  await host.writeFile(REPLY, await output(host.ssh("probe --rpc", { input: PROBE })));
  await host.writeFile("/srv/bare-probe.cjs", BARE_PROBE);
}

async function floor(lab: Lab, fleet: Fleet, hosts: (Host & Member)[], forced: string) {
  return postern(lab, hosts, await fleet.inPlaceOfShim(hosts, forced));
}

export async function* discovery(lab: Lab, fleet: Fleet, hosts: (Host & Member)[]): AsyncGenerator<Row> {
  const work = `discover ${hosts.length} mixed hosts`;
  for (const host of hosts) await prepare(host);
  const times = await race(5, {
    ours: postern(lab, hosts),
    bareNode: await floor(lab, fleet, hosts, "exec node /srv/bare-probe.cjs"),
    loginsOnly: await floor(lab, fleet, hosts, `read request; cat ${REPLY}`),
    serial: ladder(lab, fleet, hosts, "serial"),
    parallel: ladder(lab, fleet, hosts, "parallel"),
  });
  const [serial, parallel] = ["tuned `ssh`, host after host", "tuned `ssh`, all hosts at once"];
  yield faster(work, serial, times.ours, times.serial, 8);
  yield faster(work, parallel, times.ours, times.parallel, 1.5);
  const bare = "floor: a Node script that only starts `logger` and `sudo`, in the shim's place";
  yield faster(bare, serial, times.bareNode, times.serial);
  yield faster(bare, parallel, times.bareNode, times.parallel);
  yield faster("floor: the logins alone, with `cat` in the shim's place", parallel, times.loginsOnly, times.parallel);

  const plain = await race(3, {
    ours: postern(lab, hosts),
    serial: ladder(lab, fleet, hosts, "serial", false),
    parallel: ladder(lab, fleet, hosts, "parallel", false),
  });
  yield faster(work, "`ssh` with its defaults, host after host", plain.ours, plain.serial);
  yield faster(work, "`ssh` with its defaults, all hosts at once", plain.ours, plain.parallel);
}

export async function* hardDiscovery(lab: Lab, fleet: Fleet, hosts: Member[]): AsyncGenerator<Row> {
  const far = await Promise.all(hosts.map((host) => fleet.behindDelay(host, 50)));
  const delayed = await race(3, {
    ours: postern(lab, far),
    serial: ladder(lab, fleet, far, "serial"),
    parallel: ladder(lab, fleet, far, "parallel"),
  });
  yield faster("the same, 50 ms per round trip", "tuned `ssh`, host after host", delayed.ours, delayed.serial);
  yield faster("the same, 50 ms per round trip", "tuned `ssh`, all hosts at once", delayed.ours, delayed.parallel);

  const withSilent = [
    ...hosts.slice(1),
    { ...(await lab.startListener("silent")), login: "", found: "unreachable false" },
  ];
  const silent = await race(1, {
    ours: postern(lab, withSilent),
    parallel: ladder(lab, fleet, withSilent, "parallel"),
  });
  yield faster("the same, one host a silent port", "tuned `ssh`, all hosts at once", silent.ours, silent.parallel);
}

/** One host whose user is the last of the ladder. Each attempt gets a new host, so that none inherits another's penalty. */
export async function* currentOpenssh(lab: Lab, fleet: Fleet): AsyncGenerator<Row> {
  const onNewHost = (sshdConfig: string, contestant) => async () => {
    const host = await fleet.start("current", KINDS.at(-1), { server: "current", sshdConfig });
    return contestant([host])().finally(host.stop);
  };
  const exempt = "PerSourcePenaltyExemptList 127.0.0.0/8";
  const times = await race(3, {
    penalised: onNewHost("", (hosts) => postern(lab, hosts)),
    exempt: onNewHost(exempt, (hosts) => postern(lab, hosts, { POSTERN_PACING: "false" })),
    peer: onNewHost(exempt, (hosts) => ladder(lab, fleet, hosts, "serial")),
  });
  yield faster("current OpenSSH, last user, exempt", "tuned `ssh`, exempt", times.exempt, times.peer);
  yield faster("current OpenSSH, last user, not exempt", "tuned `ssh`, exempt", times.penalised, times.peer);
}

export async function* scale(lab: Lab, fleet: Fleet): AsyncGenerator<Row> {
  const host = await fleet.start("many", KINDS[0], { everyAddress: true });
  const many = aliases(host, 500).map((alias) => ({ ...alias, login: host.login, found: host.found }));
  const fleets = [many, many.slice(0, 50)].map((hosts) => ({ hosts, client: lab.createClient(hosts) }));
  for (const [work, words, mark] of [
    ["discover 500 hosts", ["discover", "--json"], /"method": ?"root"/g],
    ["one read on each of them", ["read", "all", "uptime"], /load average/g],
  ]) {
    const [ours, theirs] = fleets.map(({ hosts, client }) => {
      const verify = (stdout: string) => assert.equal(stdout.match(mark)?.length, hosts.length);
      return command(lab, [...client.argv, ...words], verify, { env: client.env });
    });
    const times = await race(1, { ours, theirs });
    const target = { text: "under 250 MB", met: times.ours.megabytes < 250 };
    yield { work, peer: "Postern on 50", ...times, target };
  }
}
