import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { generateKeyPairSync } from "node:crypto";
import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { assertFailure, blobOf, certify, keygen, makeKey, setUp, writeFile } from "../../client/ssh/support.ts";
import { scratch } from "../../client/support.ts";
import { createLab, knownHostsText, waitFor } from "../index.ts";

const lab = await createLab();
after(() => lab.close());

const keys = {
  ed25519: makeKey(),
  "ECDSA P-256": makeKey("-t", "ecdsa", "-b", "256"),
  "ECDSA P-384": makeKey("-t", "ecdsa", "-b", "384"),
  "ECDSA P-521": makeKey("-t", "ecdsa", "-b", "521"),
  RSA: makeKey("-t", "rsa", "-b", "2048"),
};
// ssh-keygen can't write an ed25519 key as PKCS#8.
const pkcs8 = generateKeyPairSync("ed25519");
const pkcs8Public = Buffer.concat([
  blobOf(keys.ed25519.publicKey).subarray(0, -32),
  Buffer.from(pkcs8.publicKey.export({ format: "jwk" }).x, "base64url"),
]);
const ca = makeKey();
const plainLines = [
  ...Object.values(keys).map((key) => key.publicKey),
  `ssh-ed25519 ${pkcs8Public.toString("base64")}`,
];
const users = {
  root: { login: "none", authorizedKeys: plainLines },
  signed: { login: "none", authorizedKeys: [`cert-authority ${ca.publicKey}`] },
};
const [host, current, dropbear] = await Promise.all([
  lab.startHost({ shim: false, users, sshdConfig: "MaxAuthTries 3" }),
  lab.startHost({ shim: false, users, server: "current" }),
  lab.startHost({ shim: false, users, server: "dropbear" }),
]);
const clientWith = (settings) => setUp({ knownHostsData: knownHostsText([host, current, dropbear]), ...settings });

function copyOf(key) {
  const path = writeFile(join(scratch(), "id"), key.text);
  writeFile(`${path}.pub`, key.publicKey);
  return { ...key, path };
}

function rewritten(key, form: string, passphrase = "") {
  const { path } = copyOf(key);
  keygen("-p", "-a", "1", ...(form === "OpenSSH" ? [] : ["-m", form]), "-N", passphrase, "-f", path);
  return path;
}

async function startAgent(t, ...held) {
  const agentSocket = join(scratch(), "agent");
  const agent = spawn("ssh-agent", ["-D", "-a", agentSocket], { stdio: "ignore" });
  t.after(() => agent.kill());
  await waitFor("ssh-agent", () => existsSync(agentSocket));
  const env = { PATH: process.env.PATH, SSH_AUTH_SOCK: agentSocket };
  execFileSync("ssh-add", ["-q", ...held.map((key) => key.path)], { env, stdio: "pipe" });
  return agentSocket;
}

for (const [type, key] of Object.entries(keys)) {
  test(`an ${type} key logs in to OpenSSH, old and current, and to Dropbear`, async () => {
    const { whoami } = await clientWith({ identity: key.path });
    for (const server of [host, current, dropbear]) assert.equal(await whoami(server), "root");
  });

  test(`an ${type} key logs in from each form, plain and encrypted`, async () => {
    for (const form of type === "ed25519" ? ["OpenSSH"] : ["OpenSSH", "PEM", "PKCS8"]) {
      for (const passphrase of ["", "pässword 1"]) {
        const { whoami } = await clientWith({ identity: rewritten(key, form, passphrase), passphrase });
        assert.equal(await whoami(host), "root", form);
      }
    }
  });

  test(`an ${type} certificate beside its key logs in, and gives its key id`, async () => {
    const copy = copyOf(key);
    certify(ca, copy, "signed");
    const { connect } = await clientWith({ identity: copy.path });
    for (const server of [host, current]) {
      const connection = await connect(server, "signed");
      assert.equal(connection.certificateKeyId, "agt-test", connection.message);
      connection.close();
    }
  });

  test(`an ${type} key and its certificate log in from ssh-agent`, async (t) => {
    const copy = copyOf(key);
    certify(ca, copy, "signed");
    const { whoami } = await clientWith({ agentSocket: await startAgent(t, copy) });
    assert.equal(await whoami(host), "root");
    assert.equal(await whoami(host, "signed"), "signed");
  });
}

test("an ed25519 key in PKCS#8 form logs in", async () => {
  const privateKey = pkcs8.privateKey.export({ type: "pkcs8", format: "pem" });
  assert.equal(await (await clientWith({ privateKey })).whoami(host), "root");
});

test("a key in a variable logs in with flattened line breaks, and is never written to disk", async () => {
  const { whoami, home } = await clientWith({ privateKey: keys.RSA.text.replaceAll("\n", "\\n") });
  assert.equal(await whoami(host), "root");
  assert.deepEqual(readdirSync(home), []);
});

test("with no key named, the usual files of ~/.ssh are tried in turn", async () => {
  const { whoami, home } = await clientWith({});
  writeFile(join(home, ".ssh/id_ed25519"), makeKey().text);
  writeFile(join(home, ".ssh/id_rsa"), keys.RSA.text);
  assert.equal(await whoami(host), "root");
});

test("a crowded ssh-agent uses up MaxAuthTries, unless the key is named", async (t) => {
  const agentSocket = await startAgent(t, makeKey(), makeKey(), makeKey(), makeKey(), keys.ed25519);
  assertFailure(
    await (await clientWith({ agentSocket })).whoami(host),
    "key_rejected",
    /POSTERN_IDENTITY.*MaxAuthTries/,
  );
  for (const identity of [
    keys.ed25519.path,
    `${keys.ed25519.path}.pub`,
    rewritten(keys.ed25519, "OpenSSH", "secret"),
  ]) {
    assert.equal(await (await clientWith({ agentSocket, identity })).whoami(host), "root");
  }
});

test("a certificate for another principal is rejected, and the message names its principals", async () => {
  const key = makeKey();
  certify(ca, key, "alice,bob");
  assertFailure(await (await clientWith({ identity: key.path })).whoami(host, "signed"), "key_rejected", /alice, bob/);
});

test("the bare key never stands in for an expired or refused certificate silently", async () => {
  const key = copyOf(keys.ed25519);
  certify(ca, key, "signed", "-2h:-1h");
  const { whoami, logged, events } = await clientWith({ identity: key.path });
  assertFailure(await whoami(host, "signed"), "key_rejected", /the certificate agt-test expired at/);
  assert.equal(await whoami(host), "root");
  assert.match(logged.join("\n"), /^postern: the certificate .* expired at .*only the bare key is offered$/);
  assert.deepEqual(
    events.map(({ event }) => event),
    ["CERT_EXPIRING"],
  );

  certify(ca, key, "signed");
  assert.equal(await whoami(host), "root");
  assert.match(logged.at(-1), /refused the certificate agt-test, and took the bare key/);
});

test("cert_command runs once for all hosts, and its certificate is all that is offered", async () => {
  const key = copyOf(keys.ed25519);
  const runs = join(scratch(), "runs");
  const certificate = writeFile(join(scratch(), "issued"), readFileSync(certify(ca, key, "signed")));
  rmSync(`${key.path}-cert.pub`);
  const { whoami } = await clientWith({ privateKey: key.text, certCommand: `echo run >>${runs}; cat ${certificate}` });
  assert.deepEqual(await Promise.all([whoami(host, "signed"), whoami(current, "signed")]), ["signed", "signed"]);
  assert.equal(readFileSync(runs, "utf8"), "run\n");
  assertFailure(await whoami(host), "key_rejected", /rejected the certificate agt-test/);
});

test("ssh_config supplies the address, port, user, key and certificate through an Include", async () => {
  const key = makeKey();
  const { whoami, route, home } = await clientWith({});
  writeFile(join(home, "keys/nas"), key.text);
  writeFile(join(home, "keys/signed"), readFileSync(certify(ca, key, "signed")));
  writeFile(join(home, ".ssh/config"), "Include conf.d/*\n");
  writeFile(
    join(home, ".ssh/conf.d/nas"),
    `Host nas\n HostName ${host.address}\n Port ${host.port}\n User signed\n IdentityFile ~/keys/%n\n CertificateFile %d/keys/%r\n`,
  );
  assert.equal((await route({ name: "nas" })).user, "signed");
  assert.equal(await whoami({ name: "nas" }, "signed"), "signed");
});
