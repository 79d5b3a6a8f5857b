import assert from "node:assert/strict";
import { after, test } from "node:test";
import { createLab } from "../index.ts";
import { rpc } from "../shim/support.ts";
import { startSystemHost } from "./host.ts";

const lab = await createLab();
after(() => lab.close());
const host = await startSystemHost(lab);
await host.sh(`
  mkdir -p /srv/open/logs /srv/mixed/closed/deep
  echo public | tee /srv/open/logs/app.log /srv/mixed/app.log
  echo private | tee /srv/mixed/closed/deep/app.log /var/log/private.log
  chmod 700 /srv/mixed/closed && chmod 600 /var/log/private.log
  printf '#!/bin/sh\\necho >>/tmp/sudo-calls\\nexec /usr/bin/sudo "$@"\\n' >/usr/local/bin/sudo
  chmod 755 /usr/local/bin/sudo && install -m 666 /dev/null /tmp/sudo-calls`);
// No systemd runs here. As the real status does, this one shows the log lines that its account may read.
await host.writeFile("/usr/local/bin/systemctl", "#!/bin/sh\nexec journalctl -q -m -u app\n", { mode: 0o755 });

async function read(user, request) {
  const { results, frames } = await rpc(host, "read", request, { user });
  const sudoCalls = Number(await host.sh("wc -l </tmp/sudo-calls; : >/tmp/sudo-calls"));
  return { results, frames, sudoCalls, outputs: results.map(({ stdout }) => stdout) };
}

const ROOTS_READS = [
  "journalctl -m -u app",
  "systemctl status app",
  "nginx -t 2>&1",
  "ss -xlpH src /run/nginx.sock",
  "crontab -u root -l",
  "tail /var/log/private.log",
  "cat /var/log/priv*.log",
  "cat /srv/mixed/*/deep/app.log",
  "cat /srv/mixed/closed/deep/*",
  "ls /srv/mixed/closed",
  "ls -R /srv/mixed",
  "stat -c %s /srv/mixed/closed/deep",
  "test -d /srv/mixed/closed/deep && echo there",
  "cd /srv/mixed/closed && pwd",
  "du -s --inodes /srv/mixed 2>/dev/null",
  "find /srv/mixed -name '*.log' | sort",
  "cd /srv/mixed && grep -rs private",
];

test("with no sudo typed, reads give what root's shell gives, for one call to sudo", async () => {
  const { results, sudoCalls } = await read("pi", { lines: ROOTS_READS });
  for (const [index, line] of ROOTS_READS.entries()) {
    const { stdout, stderr, hints } = results[index];
    assert.deepEqual({ stdout, stderr, hints }, { stdout: await host.sh(line), stderr: "", hints: [] }, line);
    assert.notEqual(stdout, "", line);
  }
  assert.equal(sudoCalls, 1);
});

test("without root, each such read has a hint, and sudo is tried once at most", async () => {
  for (const [user, sudo, calls] of [
    ["guest", undefined, 1],
    ["pi", false, 0],
  ]) {
    const { results, sudoCalls } = await read(user, { lines: [...ROOTS_READS, "sleep 0", "ss -p"], sudo });
    for (const [index, line] of ROOTS_READS.entries())
      assert.match(results[index].hints[0] ?? "", /may see less than root/, line);
    assert.equal(sudoCalls, calls);
  }
});

test("reads that anyone may make never call sudo", async () => {
  const lines = [
    ...[
      "uptime",
      "df /",
      "ss -tln",
      "ps ax",
      "nginx -v",
      "cat /etc/passwd",
      "ls /srv/mixed",
      "ls -d /srv/mixed/closed",
    ],
    ...[
      "du /srv/open",
      "grep -r public /srv/open",
      "cat /srv/open/*/*.log",
      "cat /srv/open/missing",
      "cat /etc/shadow",
    ],
  ];
  const { results, sudoCalls } = await read("pi", { lines });
  assert.deepEqual([results.length, results.flatMap(({ hints }) => hints), sudoCalls], [lines.length, [], 0]);
  const inAdm = await read("reader", { lines: ["journalctl -q -u app"] });
  assert.deepEqual([inAdm.results[0].hints, inAdm.sudoCalls], [[], 0]);
});

test("a mixed batch answers in order, and calls sudo once", async () => {
  const asRoot = "head -c1 /var/log/private.log >/dev/null; whoami";
  const mixed = await read("pi", { lines: ["whoami", asRoot, "whoami", "bogus", asRoot, asRoot, "whoami"] });
  assert.deepEqual([mixed.outputs.join(""), mixed.sudoCalls], ["pi\nroot\npi\nroot\nroot\npi\n", 1]);
  const paused = await read("pi", { lines: [asRoot, "sleep 0; whoami", asRoot] });
  assert.deepEqual([paused.outputs.join(""), paused.sudoCalls], ["root\npi\nroot\n", 1]);
});

test("a line that asks about the account stays with it, and says so", async () => {
  const { results, sudoCalls } = await read("pi", { lines: ["crontab -l; cat /var/log/private.log"] });
  assert.match(results[0].stderr, /no crontab for pi/);
  assert.match(results[0].hints[0], /separate lines/);
  assert.match(results[0].hints[1], /crontab -u root -l/);
  assert.equal(sudoCalls, 0);
});

test("df stays with the account where only a container's memory is mounted in a closed folder", async () => {
  await host.sh("mount -t tmpfs none /srv/mixed/closed/deep");
  const { sudoCalls } = await read("pi", { lines: ["df -h"] });
  await host.sh("umount /srv/mixed/closed/deep");
  assert.equal(sudoCalls, 0);
});

test("get fetches a file of root's, or says why it could not", async () => {
  const get = { path: "/var/log/private.log" };
  const { frames } = await read("pi", { get });
  assert.equal(atob(frames.find(({ type }) => type === "data").base64), "private\n");
  assert.match((await read("guest", { get })).results[0].hints[0], /may see less than root/);
});
