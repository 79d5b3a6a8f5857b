// Faults on a long-lived channel, seen through the library against a real host.
import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { after, test } from "node:test";
import { createLab, repoPath, SHIM_PATH, waitFor } from "./index.ts";
import { behindRelay } from "./support/relay.ts";

const { createClient, loadSettings } = createRequire(import.meta.url)(repoPath("dist/index.cjs"));
const script = (body) => ({ content: `#!/bin/sh\n${body}\n`, mode: 0o755 });
const name = [{ name: "name", type: "pattern", pattern: "[a-z]+" }];
const POLICY = {
  version: 1,
  max_tier: 3,
  operations: {
    // Prints the pid of the shim that started it.
    shim: { class: "read", run: ["shim"] },
    held: { class: "read", args: name, run: ["held", "{name}"] },
    locked: { class: "read", args: name, run: ["held", "{name}"], lock: true },
    other: { class: "read", args: name, run: ["held", "{name}"], lock: true },
    count: { class: "write", tier: 2, args: name, run: ["held", "{name}"] },
  },
};
const lab = await createLab();
after(() => lab.close());
const host = await lab.startHost({
  name: "nas",
  users: { ops: { sudo: "shim" }, one: { sudo: "shim" } },
  sshdConfig: "Match User one\n  MaxSessions 1",
  files: {
    "/usr/local/bin/shim": script("echo $PPID"),
    "/usr/local/bin/held": script(
      'echo >> "/tmp/started-$1"; until [ -e "/tmp/go-$1" ]; do sleep 0.05; done; echo "$1"',
    ),
    "/srv/data/a": "first\n",
  },
  policy: POLICY,
});
const { endpoint, links } = await behindRelay(lab, host);

const setPolicy = (more) => host.writeFile("/etc/postern/policy.json", JSON.stringify({ ...POLICY, ...more }));
const shims = async () => (await host.exec("pgrep -x node")).stdout.split("\n").filter(Boolean);
const logins = () => host.sshdLog().match(/Accepted publickey/g).length;
const starts = async (what) => (await host.exec(`cat /tmp/started-${what}`)).stdout.length;
const started = (what, times = 1) => waitFor(`${what} to start`, async () => (await starts(what)) === times);
const letGo = (what) => host.sh(`touch /tmp/go-${what}`);

async function connect(t, user = "ops") {
  const { env } = lab.createClient([{ ...endpoint, user }], { CLAUDEOPS_TIER: "3" });
  const client = createClient(await loadSettings({ log: () => {}, sshUsers: [user] }, env));
  await client.discover();
  t.after(async () => {
    client.close();
    await waitFor("the shims to end with their connection", async () => (await shims()).length === 0);
  });
  const read = async (line, options?) => (await client.read("nas", line, options))[0];
  const say = async (line) => (await read(line)).stdout.trim();
  const halves = async () => [await say("shim"), await say("sudo shim")];
  // A root half that starts within a second of a change to the accounts serves only one request.
  await waitFor(
    "a root half that stays",
    async () => new Set([await say("sudo shim"), await say("sudo shim")]).size === 1,
  );
  return { client, read, say, halves, pids: await halves() };
}

test("reads share one shim and one root half, each with its own limits and record, and leave nothing behind", async (t) => {
  const { read, say, halves, pids } = await connect(t);
  assert.deepEqual((await shims()).sort(), pids.toSorted());
  const descriptors = () => host.sh(`ls ${pids.map((pid) => `/proc/${pid}/fd`).join(" ")} | wc -l`);
  const lines = [
    "cat /srv/data/a /nowhere",
    "grep -r first /srv | head -1",
    "ls -l /srv/*",
    "tac /srv/data/a",
    "tree /srv",
  ];
  const all = [...lines, "find /srv -name a", "diff /srv/data/a /etc/hostname", "tail -1 /srv/data/a", "du /srv 2>&1"];
  const before = await descriptors();
  for (const line of all) for (const prefix of ["", "sudo "]) await read(prefix + line);
  await waitFor("all descriptors to be closed", async () => (await descriptors()) === before);

  assert.equal((await read("cat /etc/os-release", { maxOutput: 100, reason: "a short look" })).truncated, true);
  assert.equal((await read("cat /etc/os-release")).truncated, false);
  assert.deepEqual([await say("cd /srv && pwd"), await say("pwd")], ["/srv", "/home/ops"]);
  const records = await waitFor("syslog", async () =>
    (await host.syslog()).match(/.*os-release.*\n(?=(?:.*\n)*.*pwd)/g),
  );
  assert.deepEqual(
    records.map((record) => record.includes("a short look")),
    [true, false],
  );
  assert.equal(new Set(records.map((record) => /id=(\S+)/.exec(record)[1])).size, 2);
  assert.deepEqual(await halves(), pids);
});

test("hung reads delay no other, in either half, and a cancelled one ends alone", async (t) => {
  const { read, halves, pids } = await connect(t);
  const cancel = new AbortController();
  const hung = [read("held plain"), read("sudo held root"), read("sudo held cancelled", { signal: cancel.signal })];
  await Promise.all(["plain", "root", "cancelled"].map((what) => started(what)));
  assert.deepEqual(await halves(), pids);
  cancel.abort();
  await waitFor("its program's end", async () => (await host.exec("pgrep -f '[h]eld cancelled'")).code === 1);
  await Promise.all([letGo("plain"), letGo("root")]);
  assert.deepEqual(
    (await Promise.all(hung)).map(({ stdout }) => stdout),
    ["plain\n", "root\n", ""],
  );
});

test("a mount that dies after the channel opened holds up only its own reads, and leaves no process", async (t) => {
  const { read, say, pids } = await connect(t);
  assert.equal(await say("cat /srv/data/a"), "first");
  // A FUSE device that nobody reads stalls every call, as a dead NFS server does.
  await host.sh(`mknod /mnt/fuse c 10 229; mkdir /srv/nfs; exec 7<>/mnt/fuse
    mount -i -t fuse -o fd=7,rootmode=40000,user_id=0,group_id=0,allow_other dead /srv/nfs
    sleep 600 </dev/null >/dev/null 2>&1 &`);
  const stuck = [1, 2, 3, 4, 5].map((file) => read(`cat /srv/nfs/${file}`, { timeout: 2 }));
  await waitFor("a try of the mount", async () => (await host.exec("pgrep -x stat")).code === 0);
  assert.equal(await Promise.race([say("cat /srv/data/a"), ...stuck]), "first");
  for (const { status } of await Promise.all(stuck)) assert.equal(status, "timeout");
  await waitFor("that shim's end", async () => !(await shims()).includes(pids[0]));
  await host.sh("umount -lci /srv/nfs");
});

test("more reads at once than a channel takes each get their own answer", async (t) => {
  const { say } = await connect(t);
  const words = Array.from({ length: 40 }, (_, index) => String(index).repeat(5000));
  assert.deepEqual(await Promise.all(words.map((word) => say(`echo ${word}`))), words);
});

test("a lock holds between the reads of one root half, also after another has been released", async (t) => {
  const { read } = await connect(t);
  const [first, second] = [read("locked first"), read("other second")];
  await Promise.all([started("first"), started("second")]);
  await letGo("second");
  assert.equal((await second).status, "ok");
  assert.equal((await read("locked again", { timeout: 1 })).refusal.kind, "locked");
  await letGo("first");
  assert.equal((await first).status, "ok");
});

test("a changed policy holds from the next request, and for the rest of a line under way", async (t) => {
  const { read, halves, pids } = await connect(t);
  t.after(() => setPolicy({}));
  const line = read("sudo held policy; cat /srv/data/a");
  await started("policy");
  await setPolicy({ hidden_paths: ["/srv/data"] });
  await letGo("policy");
  for (const result of [await line, await read("cat /srv/data/a"), await read("sudo cat /srv/data/a")])
    assert.equal(result.status, "refused");
  await setPolicy({});
  assert.equal((await read("sudo cat /srv/data/a")).stdout, "first\n");
  assert.deepEqual(await halves(), pids);
  await setPolicy({ keys: { agent: { expires: "2001-01-01" } } });
  await waitFor("the expired key's channel to close", async () => (await shims()).length === 0);
  assert.match((await read("id")).refusal.message, /expired/);
});

test("a killed shim costs only the reads that it was running, and a stopped one only a wait", async (t) => {
  const { read, say, halves, pids } = await connect(t);
  for (const [half, line] of [
    [1, "sudo held rootkill"],
    [0, "sudo held firstkill"],
  ]) {
    const running = read(line);
    await started(line.split(" ").at(-1));
    await host.sh(`kill -KILL ${(await halves())[half]}`);
    assert.equal((await running).status, "unreachable");
    assert.equal(await say("sudo whoami"), "root");
  }
  await letGo("rootkill");
  await host.sh(`kill -KILL ${(await halves()).join(" ")}`);
  assert.equal(await say("sudo whoami"), "root");

  const stopped = await say("shim");
  await host.sh(`kill -STOP ${stopped}`);
  assert.doesNotMatch(await say("shim"), new RegExp(`^(${stopped}|${pids[0]}|)$`));
  await host.sh(`kill -CONT ${stopped}`);
});

test("after a cut connection a read is sent again, and a write never", async (t) => {
  const { client, read, say } = await connect(t);
  const [reading, writing] = [read("sudo held cut"), client.write("nas", "count once")];
  await Promise.all([started("cut"), started("once")]);
  links.at(-1).near.destroy();
  assert.equal((await writing)[0].status, "unknown");
  await started("cut", 2);
  await Promise.all([letGo("cut"), letGo("once")]);
  assert.deepEqual([(await reading).stdout, await starts("once")], ["cut\n", 1]);
  links.at(-1).near.destroy();
  assert.equal(await say("whoami"), "ops");
});

test("an upgrade in mid-flight lets a read finish, and the next gets the new shim", async (t) => {
  const { read, say, pids } = await connect(t);
  const running = read("sudo held upgrade");
  await started("upgrade");
  await host.sh(`cp -p ${SHIM_PATH} /root/old; sed 's/may be incomplete/is NEW/' /root/old > ${SHIM_PATH}.new
    chmod 755 ${SHIM_PATH}.new; mv ${SHIM_PATH}.new ${SHIM_PATH}`);
  assert.match((await read("timeout 0.1 sleep 9; true")).hints.join(), /is NEW/);
  await letGo("upgrade");
  assert.equal((await running).stdout, "upgrade\n");
  await waitFor("the old shim's end", async () => !(await shims()).some((pid) => pids.includes(pid)));

  assert.equal(await say("sudo whoami"), "root");
  await host.sh(`cp -p /root/old ${SHIM_PATH}.new; mv ${SHIM_PATH}.new ${SHIM_PATH}`);
  await waitFor("an idle shim to notice", async () => (await shims()).length === 0);
});

test("a root half does not outlive sudo's leave, nor a channel its key's line", async (t) => {
  const { read, say } = await connect(t);
  await host.sh("sed -i 's/^ops /#ops /' /etc/sudoers");
  assert.equal(await say("sudo whoami"), "ops");
  await host.sh("sed -i 's/^#ops /ops /' /etc/sudoers");
  assert.equal(await say("sudo whoami"), "root");

  await host.sh("mv /home/ops/.ssh/authorized_keys /root/keys");
  assert.match((await read("whoami")).reason, /key rejected/);
  await host.sh("mv /root/keys /home/ops/.ssh/authorized_keys");
});

test("a connection that was kept without a channel gets none once its key's line has gone", async (t) => {
  const { client, read } = await connect(t);
  await client.discover();
  await host.sh("cd /home/ops/.ssh; cp -p authorized_keys /root/keys; : > authorized_keys");
  assert.match((await read("whoami")).reason, /key rejected/);
  await host.sh("mv /root/keys /home/ops/.ssh/authorized_keys");
});

test("where the server allows one session, a write gets the channel's", async (t) => {
  const { client, say } = await connect(t, "one");
  const before = logins();
  await letGo("single");
  assert.equal((await client.write("nas", "count single"))[0].status, "ok");
  assert.deepEqual([await say("whoami"), logins()], ["one", before]);
});

test("a stock ssh can use a channel, but not for a write", async () => {
  const input = `${JSON.stringify({ protocol: 1, id: "x", lines: ["count sneaked"], tier: 3 })}\n`;
  const { stdout } = await host.ssh("read --channel", { input });
  assert.match(stdout, /^@postern\/1 \{"id":"x","type":"accepted"/m);
  assert.equal((await host.ssh("write --channel", { input })).code, 126);
  assert.equal(await starts("sneaked"), 0);
});
