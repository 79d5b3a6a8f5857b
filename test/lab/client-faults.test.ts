// Faults seen from the built command line, against a real host.
import assert from "node:assert/strict";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { createLab, output, run, shellQuote } from "./index.ts";

const EVERY_BYTE = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
const lab = await createLab();
after(() => lab.close());
const nas = await lab.startHost({
  name: "nas",
  users: { ubuntu: { sudo: "shim" } },
  files: {
    "/usr/local/bin/flood": {
      content: "#!/bin/sh\necho first; yes 0123456789abcdefghijklmnopqrstuvwxyz | head -c 1000000000; echo last\n",
      mode: 0o755,
    },
  },
  setup: `echo ${EVERY_BYTE.toString("base64")} | base64 -d > /var/log/bytes; chmod 644 /var/log/bytes`,
  policy: { operations: { flood: { class: "read", run: ["flood"], timeout: 120 } } },
  docker: true,
});

async function discovered() {
  const postern = lab.createClient([nas], { CLAUDEOPS_TIER: "2" });
  await output(postern.run(["discover"]));
  return postern;
}

test("a flood of 1 GB arrives as its head and its tail, and the client stays small", async () => {
  const postern = await discovered();
  const hook = join(postern.home, "peak.cjs");
  writeFileSync(hook, 'process.on("exit", () => console.error(process.resourceUsage().maxRSS));');
  const ran = await postern.run(["read", "--json", "nas", "flood"], { env: { NODE_OPTIONS: `--require ${hook}` } });
  const { status, truncated, stdout } = JSON.parse(ran.stdout);
  assert.deepEqual([status, truncated], ["ok", true]);
  assert.match(stdout, /^first\n.*\[postern: 9999\d{5} bytes cut.*last\n$/s);
  assert.ok(stdout.length <= 32 * 1024);
  const peakKilobytes = Number.parseInt(ran.stderr, 10);
  assert.ok(peakKilobytes < 250_000, ran.stderr);
});

test("every byte value passes through a pipe and through get, and --json stays valid", async () => {
  const postern = await discovered();
  for (const line of ["cat /var/log/bytes", "sudo cat /var/log/bytes"]) {
    assert.deepEqual((await postern.run(["read", "nas", line])).stdoutBytes, EVERY_BYTE);
  }
  const { stdout } = JSON.parse(await output(postern.run(["read", "--json", "nas", "cat /var/log/bytes"])));
  assert.equal(stdout, EVERY_BYTE.toString());
  await output(postern.run(["get", "nas", "/var/log/bytes", "copy"]));
  assert.deepEqual(readFileSync(join(postern.home, "copy")), EVERY_BYTE);
});

test("with the audit log's disk full, reads go on and writes wait, and the chain is whole afterwards", async () => {
  const postern = await discovered();
  const disk = join(postern.home, "disk");
  mkdirSync(disk);
  nas.engine.actions.length = 0;
  const script = `
    postern() { ${postern.argv.map(shellQuote).join(" ")} "$@"; echo "$1 $?"; }
    mount -t tmpfs -o size=64k tmpfs "$POSTERN_STATE_DIR" || exit
    postern read nas true
    cat /dev/zero > "$POSTERN_STATE_DIR/filler" 2>/dev/null
    postern read nas whoami
    postern write nas docker stop web
    rm "$POSTERN_STATE_DIR/filler"
    postern write nas docker restart web
    postern audit verify | tail -1`;
  const env = { ...postern.env, POSTERN_STATE_DIR: disk };
  const { stdout, stderr } = await run(["unshare", "--mount", "--propagation", "private", "sh", "-c", script], { env });
  assert.equal(stdout, "read 0\nubuntu\nread 0\nwrite 125\nweb\nwrite 0\naudit 0\n", stderr);
  assert.match(stderr, /not sent.*(disk is full|no space)/i);
  assert.equal(nas.engine.actions.length, 1);
});
