import assert from "node:assert/strict";
import { after, test } from "node:test";
import { createLab, waitFor } from "../index.ts";
import { rpc } from "./support.ts";

const lab = await createLab();
after(() => lab.close());
const host = await lab.startHost({
  docker: true,
  files: { "/srv/data/a": "", "/opt/tools/shared": { content: "#!/bin/sh\necho ran\n", mode: 0o755 } },
  policy: {
    write_paths: ["/srv/data"],
    path: ["/opt/tools"],
    limits: { max_seconds: 3, cooldowns: [{ targets: ["container:*"], writes: 2, seconds: 3600 }] },
    operations: { shared: { class: "read", run: ["shared"] } },
  },
});
const patient = await lab.startHost({ setup: "mkdir /srv/many; cd /srv/many; seq -f '%0200g' 12000 | xargs touch" });
const shimEnds = () => waitFor("the shim's end", async () => (await host.exec("pgrep -f '[p]ostern-shim'")).code === 1);

test("a read in a write's line ends on the time-out, and the line goes on and frees its lock", async () => {
  const endless = "awk 'BEGIN {for (i = 0; 1; i++) i = 0}'";
  assert.equal((await host.ssh(`write touch /srv/data/a; ${endless}; touch /srv/data/b`)).code, 124);
  await shimEnds();
  assert.equal((await host.ssh("write rm /srv/data/a /srv/data/b")).code, 0);
});

test("a container that is named several times counts each time towards its cool-down", async () => {
  assert.match((await host.ssh("write docker restart web web web")).stderr, /refused \(locked\).*cooling down/);
  assert.equal((await host.ssh("write docker restart web web")).code, 0);
  assert.match((await host.ssh("write docker restart web")).stderr, /cooling down/);
});

test("a program that a group could replace is not run, and the error says why", async () => {
  assert.equal((await host.ssh("read shared")).stdout, "ran\n");
  await host.sh("chgrp daemon /opt/tools; chmod g+w /opt/tools");
  const { code, stdout, stderr } = await host.ssh("read shared");
  assert.deepEqual([code, stdout], [126, ""]);
  assert.match(stderr, /\/opt\/tools\/shared was not run.*only root/);
});

test("a long pipeline prints nothing but its output", async () => {
  const { code, stdout, stderr } = await host.ssh(`read timeout 999999h echo a${" | cat".repeat(20)}`);
  assert.deepEqual([code, stdout, stderr], [0, "a\n", ""]);
});

test("a filter can fill neither the memory nor /tmp", async () => {
  const flood = (end) => `awk 'BEGIN {s = sprintf("%2000s", ""); for (i = 0; i < 3e5; i++) printf "%s${end}", s}'`;
  const lines = [`${flood("")} | grep -c x`, `${flood("\\n")} | sort | wc -l`];
  const [grep, sort] = (await rpc(patient, "read", { lines, timeout: 120 })).results;
  assert.match(grep.stderr, /^grep: memory exhausted/);
  assert.match(sort.stderr, /sorts-only-in-memory/);
  assert.equal((await patient.exec("ls /tmp")).stdout, "");
});

test("too many matches for a program fail that line alone", async () => {
  const lines = ["df /srv/many/*", "echo next"];
  const [first, second] = (await rpc(patient, "read", { lines, timeout: 120 })).results;
  assert.match(first.stderr, /df: could not be started.*narrower/);
  assert.equal(second.stdout, "next\n");
});

test("a mount that never answers leaves no shim behind", async () => {
  // A FUSE device that nobody reads stalls every call, as a dead NFS server does.
  await host.sh(`
    mkdir /mnt/dead; mknod /srv/fuse c 10 229; exec 7<>/srv/fuse
    mount -i -t fuse -o fd=7,rootmode=40000,user_id=0,group_id=0 dead /mnt/dead
    sleep 120 </dev/null >/dev/null 2>&1 &`);
  const [result] = (await rpc(host, "read", { lines: ["ls /mnt/dead"], timeout: 1 })).results;
  assert.equal(result.status, "timeout");
  await shimEnds();
});
