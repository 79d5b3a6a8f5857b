import assert from "node:assert/strict";
import { after, test } from "node:test";
import { createLab, SHIM_PATH } from "../index.ts";

const CACHE = "/var/cache/postern/shim.v8";
const lab = await createLab();
after(() => lab.close());
const host = await lab.startHost({ users: { guest: {}, root: {} }, policy: {} });
const usage = async (user) => /There is no (\w+)/.exec((await host.ssh("bogus", { user })).stderr)?.[1];

test("an edit of the shim takes effect at once, even one that keeps its size and its date", async () => {
  await host.sh(`test -s ${CACHE}; touch -r ${SHIM_PATH} /tmp/date`);
  await host.sh(
    `sed 's/There is no shell/There is no SHELL/' ${SHIM_PATH} > /tmp/edited; cat /tmp/edited > ${SHIM_PATH}; touch -r /tmp/date ${SHIM_PATH}`,
  );
  assert.equal(await usage("guest"), "SHELL");
});

test("only root makes the compiled code, and it is used only while nobody else could have", async () => {
  await host.sh(`rm ${CACHE}; chmod 777 /var/cache/postern`);
  await Promise.all([usage("guest"), usage("root")]);
  await host.sh(`test ! -e ${CACHE}; chmod 755 /var/cache/postern`);
  await usage("root");
  // Marks the compiled code, to see when it is what runs.
  await host.sh(`LC_ALL=C sed -i 's/There is no SHELL/There is no cache/' ${CACHE}`);
  assert.equal(await usage("guest"), "cache");
  for (const spoil of [
    `chown guest ${CACHE}`,
    `chown root ${CACHE}; chmod 666 ${CACHE}`,
    `chmod 644 ${CACHE}; chown guest /var/cache/postern`,
  ]) {
    await host.sh(spoil);
    assert.equal(await usage("guest"), "SHELL", spoil);
  }
});

test("damaged compiled code costs only speed, and root's next request mends it", async () => {
  await host.sh("chown root /var/cache/postern");
  const zero = (block) => `dd if=/dev/zero of=${CACHE} bs=4096 seek=${block} count=1 conv=notrunc`;
  for (const damage of [zero(1), zero(20), zero(`$(($(stat -c %s ${CACHE}) / 4096 - 2))`), `truncate -s -9 ${CACHE}`]) {
    const inode = await host.sh(`${damage}; stat -c %i ${CACHE}`);
    assert.deepEqual([await usage("guest"), await usage("root")], ["SHELL", "SHELL"], damage);
    assert.notEqual(await host.sh(`stat -c %i ${CACHE}`), inode, damage);
  }
});

test("a probe has a small cache of its own, which root renews when the policy changes", async () => {
  const small = "/var/cache/postern/probe.v8";
  const probe = async (user) => JSON.parse((await host.ssh("probe", { user })).stdout).max_tier;
  const stat = async (format, path) => Number(await host.sh(`stat -c ${format} ${path}`));
  assert.equal(await probe("root"), 2);
  const inode = await stat("%i", small);
  await host.writeFile("/etc/postern/policy.json", '{"max_tier": 1, "disabled": ["docker"]}');
  assert.deepEqual([await probe("guest"), await stat("%i", small)], [1, inode]);
  assert.equal(await probe("root"), 1);
  assert.notEqual(await stat("%i", small), inode);
});

test("what the shim loads only when needed works in the compiled code too", async () => {
  await host.sh("echo packed | gzip > /srv/log.gz");
  assert.equal((await host.ssh("read zcat /srv/log.gz")).stdout, "packed\n");
});

test("a plain probe gives the checksum of the shim as it is on the host", async () => {
  const actual = await host.exec(`awk 'body || !/^(#!|\\/\\/)/ {body = 1; print}' ${SHIM_PATH} | sha256sum`);
  assert.equal(JSON.parse((await host.ssh("probe")).stdout).shim.sha256, actual.stdout.slice(0, 64));
});
