import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { certify, keygen, makeKey, writeFile } from "../../client/ssh/support.ts";
import { scratch } from "../../client/support.ts";
import { createLab, forcedLine } from "../index.ts";

const lab = await createLab();
after(() => lab.close());

const ca = makeKey();
const authorizedKeys = [forcedLine(ca.publicKey, "agent", "cert-authority")];
const host = await lab.startHost({ name: "nas", users: { root: { authorizedKeys } } });
const keyLine = keygen("-lf", writeFile(join(scratch(), "host.pub"), host.hostKeys[0]));
const json = async (client, ...args) => JSON.parse((await client.run([...args, "--json"])).stdout);
const methodOf = async (client, ...args) => (await json(client, "discover", ...args)).nas.method;

test("a new host is trusted with --accept-new, read from, and verified with the line that ssh-keygen prints", async () => {
  const client = lab.createClient([{ ...host, hostKeys: [] }]);
  assert.equal(await methodOf(client), "unreachable");
  assert.equal(await methodOf(client, "--accept-new"), "root");
  assert.equal((await client.run(["read", "nas", "whoami"])).stdout, "root\n");
  assert.match((await client.run(["hostkey", "list"])).stdout, /\nnas +unverified +ssh-ed25519 +SHA256:/);
  assert.match((await client.run(["doctor", "nas"])).stdout, /warn .*unverified/);
  assert.equal((await client.run(["hostkey", "verify", "nas", ca.fingerprint])).code, 1);
  assert.equal((await client.run(["hostkey", "verify", "nas", "MD5:aa:bb"])).code, 2);
  assert.equal((await client.run(["hostkey", "verify", "nas", keyLine])).code, 0);
  assert.equal((await json(client, "hostkey", "list"))[0].status, "verified");
});

test("a pinned key is found by the host's name in the map, and in the file that ssh_config names", async () => {
  const client = lab.createClient([host], { POSTERN_KNOWN_HOSTS: undefined });
  writeFile(join(client.home, ".ssh/config"), `Host nas\n  UserKnownHostsFile ${client.knownHosts}\n`);
  assert.equal(await methodOf(client), "root");
  for (const words of [["nas"], []]) {
    const pins = (await json(client, "hostkey", "list", ...words)).filter(({ source }) => source.includes(client.home));
    assert.deepEqual(
      pins.map(({ status, source }) => [status, source]),
      [["pinned", `${client.knownHosts}:1`]],
    );
  }
  assert.equal((await client.run(["hostkey", "verify", "nas", keyLine])).code, 0);
  assert.equal((await client.run(["hostkey", "verify", "nas", ca.fingerprint])).code, 1);
});

test("a key pinned under the host's name, as the role pins it, counts where ssh_config gives the address", async () => {
  const client = lab.createClient([]);
  writeFile(client.knownHosts, `[nas]:${host.port} ${host.hostKeys[0]}\n`);
  writeFile(join(client.home, ".ssh/config"), `Host nas\n  HostName ${host.address}\n  Port ${host.port}\n`);
  assert.equal(await methodOf(client, "nas"), "root");
});

test("a changed key is replaced from the command line, once, and only with a reason", async () => {
  const client = lab.createClient([{ ...host, hostKeys: [makeKey().publicKey] }]);
  assert.equal(await methodOf(client, "--accept-new"), "unreachable");
  const [{ token, fingerprint }] = await json(client, "hostkey", "list");
  assert.ok((await client.run(["hostkey", "list"])).stdout.includes(`replace --token ${token}`));
  const replace = ["hostkey", "replace", "nas", "--token", token, "--fingerprint", fingerprint];
  assert.equal((await client.run(replace)).code, 2);
  assert.equal((await client.run([...replace, "--reason", "new disk"])).code, 0);
  assert.equal(await methodOf(client), "root");
  const again = await client.run([...replace, "--reason", "new disk"]);
  assert.deepEqual([again.code, /stale/.test(again.stderr)], [1, true]);
});

test("a certificate from cert_command reaches the shim, is audited by key id, and shows in cert-status", async () => {
  const key = makeKey();
  const copy = writeFile(join(scratch(), "id.pub"), key.publicKey);
  const command = `ssh-keygen -q -s ${ca.path} -I agt-cycle -n root -V -1m:+1h ${copy} && cat ${copy.slice(0, -4)}-cert.pub`;
  const client = lab.createClient([host], { POSTERN_IDENTITY: key.path, POSTERN_CERT_COMMAND: command });
  assert.equal(await methodOf(client), "root");
  assert.equal((await client.run(["read", "nas", "whoami"])).stdout, "root\n");
  const audit = readFileSync(join(client.stateDir, "audit.jsonl"), "utf8");
  assert.equal(audit.match(/CERT_ISSUED/g).length, 1);
  assert.match(audit, /"read".*agt-cycle/);
  const { code, stdout } = await client.run(["cert-status"]);
  assert.deepEqual([code, /Key id: +agt-cycle\nPrincipals: +root\n/.test(stdout)], [0, true]);
});

test("cert-status exits 0 for a static key and 1 for an expired certificate", async () => {
  const key = makeKey();
  const client = lab.createClient([], { POSTERN_IDENTITY: key.path });
  assert.equal((await client.run(["cert-status"])).code, 0);
  certify(ca, key, "root", "-2h:-1h");
  const { code, stdout } = await client.run(["cert-status", "--json"]);
  assert.deepEqual([code, JSON.parse(stdout).expired], [1, true]);
});

test("cert-status HOST shows the certificate that a login to that host uses", async () => {
  const key = makeKey();
  certify(ca, key);
  const client = lab.createClient([host], { POSTERN_IDENTITY: undefined });
  writeFile(join(client.home, ".ssh/config"), `Host ${host.address}\n  IdentityFile ${key.path}\n`);
  assert.equal(await methodOf(client), "root");
  assert.equal((await json(client, "cert-status", "nas")).fingerprint, key.fingerprint);
});
