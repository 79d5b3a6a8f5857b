// One host from a check run to removal. The tests run in order and build on each other.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { createLab, repoPath, SHIM_PATH } from "../index.ts";
import { createOperator } from "../support/ansible.ts";

const lab = await createLab();
after(() => lab.close());
const operator = await createOperator(lab);
const [host, secondKey] = await Promise.all([
  operator.startHost({ sudoers: "Defaults requiretty\nDefaults:operator !requiretty", files: { "/srv/data/a": "" } }),
  lab.createKey(),
]);

// A shim that knows `uptime` by another name: to it, the real one adds that command.
const older = join(lab.dir, "older-shim.cjs");
const bundle = readFileSync(repoPath("dist/postern-shim.cjs"), "utf8");
writeFileSync(
  older,
  bundle.replaceAll(/read\d*\("uptime"/g, (call) => call.replace("uptime", "downtime")),
);

const KEYS = "/home/ops.agent/.ssh/authorized_keys";
const knownHosts = join(lab.dir, "pinned/known_hosts");
const account = { postern_user: "ops.agent", postern_known_hosts_file: "pinned/known_hosts" };
const policy = { write_paths: ["/srv/data"], keys: { agent: { expires: "2999-01-01" }, reader: { max_tier: 1 } } };
const first = {
  ...account,
  postern_sudo: true,
  postern_from: "127.0.0.0/8,10.0.0.0/8",
  postern_policy: policy,
  postern_shim_file: older,
};
const second = { ...account, postern_key_name: "reader", postern_public_key_file: `${secondKey.path}.pub` };
const ssh = (line, key = lab.key) => host.ssh(line, { user: "ops.agent", key });
const files = () => host.sh("find /etc/postern /etc/sudoers.d /usr/local/bin /tmp -type f 2>/dev/null | sort");

async function deploy(variables, args?) {
  const play = await operator.deploy([[host, variables]], { args });
  assert.deepEqual(play.failed, [], play.stdout);
  return { changed: play.changed[host.name], said: play.said(host.name) };
}

test("--check on a fresh host reports changes and makes none", async () => {
  assert.ok((await deploy(first, ["--check", "--diff"])).changed > 0);
  assert.equal(await files(), "");
  assert.equal((await host.exec("id ops.agent")).code, 1);
  assert.throws(() => readFileSync(knownHosts), /ENOENT/);
});

test("the role makes the account, restricts its key and prints the access", async () => {
  assert.match((await deploy(first)).said, /ops.agent@\w+: sudo access/);
  assert.equal(
    await host.readFile(KEYS),
    `restrict,command="${SHIM_PATH} --key agent",from="127.0.0.0/8,10.0.0.0/8" ${lab.key.publicKey} lab\n`,
  );
  assert.equal(
    await host.sh(`stat -c '%U %a' ${SHIM_PATH} /etc/postern /etc/postern/policy.json ${KEYS}`),
    "root 755\nroot 755\nroot 644\nops.agent 600\n",
  );
  const [probeBytes, wholeBytes] = (await host.sh("cd /var/cache/postern; stat -c %s probe.v8 shim.v8")).split("\n");
  assert.ok(2 * probeBytes < wholeBytes, "the role leaves compiled code, and a probe's holds no catalog");
  assert.equal((await ssh("read whoami")).stdout, "ops.agent\n");
  assert.equal((await ssh("sh")).code, 2);
});

test("confined programs get a system account with no login, no home and a group of its own", async () => {
  assert.match(
    await host.sh("getent passwd postern-confined"),
    /^[^:]+:x:\d{3}:\d{3}:[^:]*:\/nonexistent:\S*nologin\n$/,
  );
  assert.equal(await host.sh("id -Gn postern-confined; test ! -e /nonexistent"), "postern-confined\n");
});

test("the sudo grant has two entries, takes no arguments and works despite requiretty", async () => {
  assert.equal((await ssh("write chmod 600 /srv/data/a")).code, 0);
  assert.equal(await host.sh("stat -c %a /srv/data/a"), "600\n");
  const grants = (await host.sh("sudo -n -l", { user: "ops.agent" })).match(/(?<=NOPASSWD: ).*/g);
  assert.deepEqual(grants, ['/usr/bin/whoami ""', `${SHIM_PATH} ""`]);
  assert.equal((await host.exec(`sudo -n ${SHIM_PATH} --verbs`, { user: "ops.agent" })).code, 1);
});

test("NODE_OPTIONS and PATH don't reach the Node that runs the shim", async () => {
  await host.writeFile("/srv/planted/hook.js", 'console.log("hooked")');
  await host.writeFile("/srv/planted/node", "#!/bin/sh\necho hooked", { mode: 0o755 });
  const line = `NODE_OPTIONS='-r /srv/planted/hook.js' PATH=/srv/planted SSH_ORIGINAL_COMMAND='read whoami' ${SHIM_PATH} --key agent`;
  assert.equal(await host.sh(line, { user: "ops.agent" }), "ops.agent\n");
  await host.sh("rm -r /srv/planted");
});

test("the client reaches the host with the known_hosts that the role wrote", async () => {
  const postern = lab.createClient([{ ...host, user: "ops.agent" }], { POSTERN_KNOWN_HOSTS: knownHosts });
  assert.equal(JSON.parse((await postern.run(["discover", "--json"])).stdout)[host.name].method, "sudo");
});

test("a second run under --check finds nothing to change", async () => {
  assert.equal((await deploy(first, ["--check"])).changed, 0);
});

test("--check shows what a new shim adds and that from= would be lifted, and a site's variables do no harm", async () => {
  const own = { postern_policy: policy, postern_base_policy: {}, postern_team: "a" };
  const { said } = await deploy({ ...account, postern_sudo: true, ...own }, ["--check"]);
  assert.match(said, /Compared with the installed shim.*uptime/s);
  assert.match(said, /Warning: the key was limited to 127.0.0.0\/8,10.0.0.0\/8/);
});

test("no request fails while a run, here for a second key, swaps the new shim in", async () => {
  const inode = await host.sh(`stat -c %i ${SHIM_PATH}`);
  let upgrading = true;
  const upgrade = deploy(second).finally(() => (upgrading = false));
  const answers = new Set();
  while (upgrading) answers.add((await ssh("read whoami")).stdout);

  assert.match((await upgrade).said, /Compared with the installed shim.*uptime/s);
  assert.deepEqual([...answers], ["ops.agent\n"]);
  assert.notEqual(await host.sh(`stat -c %i ${SHIM_PATH}`), inode, "a new file was renamed into place");
  assert.equal((await ssh("read uptime")).code, 0);
});

test("a key of another name joins the first, and leaves its policy and sudo grant alone", async () => {
  assert.equal((await ssh("read whoami", secondKey)).code, 0);
  assert.equal((await ssh("write chmod 640 /srv/data/a", secondKey)).code, 126);
  assert.equal((await ssh("write chmod 640 /srv/data/a")).code, 0);
});

test("a removal with a slip in the name says that nothing was revoked, and which keys are left", async () => {
  const { changed, said } = await deploy({ postern_user: "opsagent", postern_state: "absent" });
  assert.equal(changed, 0);
  assert.match(
    said,
    /opsagent has no key named agent.*agent on the account ops.agent, reader on the account ops.agent/s,
  );
});

test("removing one key keeps the shim for the other", async () => {
  await deploy({ ...first, postern_state: "absent" });
  assert.equal((await ssh("probe")).code, 255);
  assert.equal(JSON.parse((await ssh("probe", secondKey)).stdout).sudo, false);
  await host.sh("id postern-confined");
  assert.match(readFileSync(knownHosts, "utf8"), /ssh-ed25519/);
});

test("removing the last key removes all the rest, once", async () => {
  const removal = { ...account, postern_key_name: "reader", postern_public_key_file: null, postern_state: "absent" };
  assert.match((await deploy(removal)).said, /Removing the key reader of ops.agent.*reach the shim: none/s);
  assert.equal(await files(), "");
  assert.equal((await host.exec("grep postern-confined /etc/passwd /etc/group")).stdout, "");
  assert.equal(await host.readFile(KEYS), "");
  assert.equal(readFileSync(knownHosts, "utf8"), "");
  assert.equal((await deploy(removal)).changed, 0);
});
