import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { after, test } from "node:test";
import { createLab, waitFor } from "../index.ts";
import { rpc, startRpc } from "./support.ts";

const script = (body) => ({ content: `#!/bin/sh\n${body}\n`, mode: 0o755 });
const name = [{ name: "name", type: "pattern", pattern: "[a-z]+" }];
const lab = await createLab();
after(() => lab.close());
const host = await lab.startHost({
  users: { ops: { sudo: "shim" }, root: {} },
  files: {
    "/usr/local/bin/family": script("sleep 611 & sleep 612"),
    "/usr/local/bin/held": script(
      'echo "start $1" >> /run/order; until [ -e "/run/go-$1" ]; do sleep 0.05; done; echo "end $1" | tee -a /run/order',
    ),
    "/usr/local/bin/flood": script(
      "yes 0123456789abcdefghijklmnopqrstuvwxyz | head -c 1000000000; echo; grep VmHWM /proc/$PPID/status",
    ),
    "/srv/data/conf": { content: "old\n", mode: 0o640 },
  },
  policy: {
    max_tier: 3,
    write_paths: ["/srv/data"],
    limits: { writes_per_minute: 100, max_seconds: 120, max_output_bytes: 50_000 },
    operations: {
      family: { class: "read", run: ["family"] },
      flood: { class: "read", run: ["flood"] },
      held: { class: "write", tier: 2, args: name, run: ["held", "{name}"], lock: true },
    },
  },
});
const running = async (pattern) => (await host.exec(`pgrep -f '${pattern}'`)).code === 0;
const order = async () => (await host.exec("cat /run/order")).stdout;

for (const line of ["family", "sudo family"]) {
  test(`a killed client leaves no process of "${line}" behind, in either wire form`, async () => {
    const [ssh, ...args] = host.sshArgv(`read ${line}`, { args: ["-n"] });
    for (const start of [
      () => startRpc(host, "read", { lines: [line] }).ssh,
      () => spawn(ssh, args, { stdio: "ignore" }),
    ]) {
      const client = start();
      await waitFor("the read", () => running("^sleep 612"));
      client.kill("SIGKILL");
      await waitFor("the read's end", async () => !(await running("^sleep 61[12]|[p]ostern-shim")));
    }
  });

  test(`a time-out ends the whole process group of "${line}"`, async () => {
    const [result] = (await rpc(host, "read", { lines: [line], timeout: 1 })).results;
    assert.deepEqual([result.status, result.exit_code], ["timeout", 124]);
    await waitFor("the read's end", async () => !(await running("^sleep 61[12]")));
  });
}

for (const user of ["ops", "root"]) {
  test(`a write that ${user} has started finishes after the client is killed`, async () => {
    const { ssh, reply } = startRpc(host, "write", { lines: [`held ${user} && touch /srv/data/${user}`] }, { user });
    await waitFor("the write", async () => (await order()).includes(`start ${user}`));
    ssh.kill("SIGKILL");
    await reply;
    await host.sh(`sleep 0.5; touch /run/go-${user}`);
    await waitFor("the write's end", async () => (await host.exec(`test -e /srv/data/${user}`)).code === 0);
  });
}

test("a write runs on after its time-out, and holds its lock until it ends", async () => {
  const [first] = (await rpc(host, "write", { lines: ["held slow"], timeout: 2 })).results;
  assert.deepEqual([first.status, await running("[h]eld slow")], ["timeout", true]);
  assert.match(first.hints[0], /runs on/);
  assert.equal((await rpc(host, "write", { lines: ["held other"], timeout: 2 })).results[0].refusal.kind, "locked");
  const queued = rpc(host, "write", { lines: ["held next"] });
  await host.sh("touch /run/go-next; sleep 1; touch /run/go-slow");
  assert.equal((await queued).results[0].status, "ok");
  assert.match(await order(), /start slow\nend slow\nstart next\nend next\n$/);
});

test("a flood of 1 GB is cut, and the shim's memory stays flat", async () => {
  const [{ stdout, truncated, hints }] = (
    await rpc(host, "read", { lines: ["flood"], timeout: 120, max_output: 10 ** 6 })
  ).results;
  assert.ok(truncated && stdout.length <= 50_000);
  assert.match(stdout, /\[postern: 9999\d{5} bytes cut/);
  assert.match(hints[0], /max_output_bytes/);
  assert.ok(Number(/VmHWM:\s+(\d+) kB/.exec(stdout)[1]) < 500_000, "it kept much of the flood");
});

test("the caller may ask for more time, up to the policy's limit", async () => {
  const seconds = async (timeout) => (await rpc(host, "read", { lines: ["sudo id"], timeout })).frames[0].seconds;
  assert.deepEqual([await seconds(undefined), await seconds(90), await seconds(9000)], [30, 90, 120]);
});

const upload = (path, body, sha256 = createHash("sha256").update(body).digest("hex")) =>
  rpc(host, "write", { put: { path, size: body.length, sha256 } }, { body });

test("put leaves the file as it was on a wrong checksum, a link or a full disk", async () => {
  await host.sh(
    "ln -s conf /srv/data/link; mkdir /srv/data/small; mount -t tmpfs -o size=16k none /srv/data/small; echo old > /srv/data/small/f",
  );
  assert.match((await upload("/srv/data/conf", "new\n", "0".repeat(64))).results[0].stderr, /checksum differs/);
  assert.equal((await upload("/srv/data/link", "new\n")).results[0].status, "refused");
  assert.match((await upload("/srv/data/small/f", "x".repeat(100_000))).results[0].stderr, /No space left/);
  assert.equal((await host.exec("cd /srv/data; cat conf small/f; find . -name '.postern*'")).stdout, "old\nold\n");
});

test("the host limits the write rate and cools a target down, whatever the client says", async () => {
  const limits = { writes_per_minute: 3, cooldowns: [{ targets: ["path:/srv/data/a"], writes: 1, seconds: 3600 }] };
  const limited = await lab.startHost({ files: { "/srv/data/a": "" }, policy: { write_paths: ["/srv/data"], limits } });
  assert.equal((await limited.ssh("write touch /srv/data/a")).code, 0);
  assert.match((await limited.ssh("write touch /srv/data/../data/a")).stderr, /refused \(locked\).*cooling down/);
  const burst = await Promise.all(
    ["b", "c", "d", "e", "f"].map((file) => limited.ssh(`write touch /srv/data/${file}`)),
  );
  assert.deepEqual(burst.map(({ code }) => code).sort(), [0, 0, 126, 126, 126]);
  assert.equal((await limited.ssh("read id")).code, 0);
});

test("a hung engine or a hung sudo costs the probe only that capability", async () => {
  const slow = await lab.startHost({
    users: { ops: { sudo: "all", groups: ["docker"] }, far: { sudo: "all" } },
    docker: true,
    policy: {},
  });
  const probe = async (user) => (await rpc(slow, "probe", { timeout: 4 }, { user })).frames[0];
  const late = "did not answer within 4 s. The client's probe_timeout_seconds (POSTERN_PROBE_TIMEOUT) sets that limit";
  slow.engine.hang();
  for (const { sudo, docker, notes } of await Promise.all([probe("ops"), probe("far")])) {
    assert.deepEqual([sudo, docker, notes], [true, false, [`Docker ${late}`]]);
  }
  await waitFor("the shims' end", async () => (await slow.exec("pgrep -x node")).code === 1);
  // Now only the root half can tell whether the account's sudo is this key's, and one start of it says that too.
  await slow.sh("chmod 750 /etc/sudoers.d");
  const hidden = (await rpc(slow, "probe", { timeout: 2 }, { user: "far" })).frames[0];
  assert.deepEqual([hidden.sudo, hidden.docker, hidden.notes], [true, false, [`Docker ${late.replace("4", "2")}`]]);
  slow.engine.recover();
  await slow.sh("printf '#!/bin/sh\\nsleep 600\\n' > /usr/local/bin/sudo; chmod 755 /usr/local/bin/sudo");
  const { sudo, docker, notes } = await probe("ops");
  assert.deepEqual([sudo, docker, notes], [false, true, [`sudo ${late}`]]);
  // A client that names no time-out gives up after 5 s.
  assert.match((await rpc(slow, "probe", {}, { user: "ops" })).frames[0].notes[0], /^sudo did not answer within 3 s/);
});
