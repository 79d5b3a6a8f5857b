import assert from "node:assert/strict";
import { generateKeyPairSync } from "node:crypto";
import { join } from "node:path";
import { test } from "node:test";
import { parsePrivateKey } from "../../../client/ssh/identity/private-key.ts";
import { fingerprint } from "../../../client/ssh/wire.ts";
import { scratch } from "../support.ts";
import { makeKey, setUp, writeFile } from "./support.ts";

const key = makeKey();
const quick = ["-a", "1", "-N", "secret"];
// Finding a route dials nothing.
const routeWith = async (settings) => (await setUp(settings)).route({ name: "127.0.0.1" });

test("a key is read however a secret store or an editor broke its lines", () => {
  const pem = makeKey("-t", "ecdsa", "-m", "PEM", "-N", "secret");
  for (const { text, fingerprint: expected } of [key, pem]) {
    for (const form of [
      text.trim(),
      text.replaceAll("\n", "\r\n"),
      text.replaceAll("\n", "\\n"),
      text.replaceAll("\n", "\\r\\n"),
      text.replaceAll("\n", " "),
      text.replace(/^/gm, "    "),
      JSON.stringify(text),
      `\uFEFFThe agent's key:\n${text}\n\n`,
    ]) {
      assert.equal(fingerprint(parsePrivateKey(form, "test", "secret").publicKey), expected);
    }
  }
});

test("each key that can't be used gets its cause, and no message quotes it", () => {
  const pkcs8 = (type, options) =>
    generateKeyPairSync(type, options).privateKey.export({ type: "pkcs8", format: "pem" });
  const locked = makeKey(...quick).text;
  const lockedPkcs8 = makeKey("-t", "ecdsa", "-m", "PKCS8", ...quick).text;
  for (const [text, passphrase, cause] of [
    [locked, undefined, /is encrypted.*POSTERN_PASSPHRASE/],
    [locked, "wrong", /can't be decrypted/],
    [lockedPkcs8, undefined, /is encrypted/],
    [lockedPkcs8, "wrong", /can't be decrypted/],
    [makeKey("-Z", "chacha20-poly1305@openssh.com", ...quick).text, "secret", /chacha20.*ssh-keygen -p/],
    [pkcs8("dsa", { modulusLength: 1024 }), undefined, /not an ed25519, ECDSA or RSA key/],
    [pkcs8("ec", { namedCurve: "secp256k1" }), undefined, /not an ed25519, ECDSA or RSA key/],
    [key.publicKey, undefined, /is a public key/],
    [key.text.slice(0, 200), undefined, /cut short/],
    [key.text.replace(/\n.*\n.*\n-----END/, "\n-----END"), undefined, /cut short/],
    ["PuTTY-User-Key-File-3: ssh-ed25519", undefined, /puttygen/],
    ["", undefined, /holds no private key/],
  ]) {
    const { problem } = parsePrivateKey(text, "test", passphrase);
    assert.match(problem, cause);
    assert.doesNotMatch(problem, /[\w+/]{30}/);
  }
});

test("a missing or unusable identity is wrong usage, and no other key takes its place", async () => {
  const home = scratch();
  writeFile(join(home, ".ssh/id_ed25519"), key.text);
  assert.equal((await routeWith({ home })).ok, true);
  await assert.rejects(routeWith({ home, identity: join(home, "typo") }), /UsageError: the key .*typo does not exist/);
  await assert.rejects(routeWith({ home, identity: home }), /UsageError: .*it is a folder/);
  await assert.rejects(
    routeWith({ home, privateKey: key.path }),
    /UsageError: POSTERN_PRIVATE_KEY .* holds a path\. Put that in POSTERN_IDENTITY/,
  );
  await assert.rejects(
    routeWith({ home, privateKey: "hunter2" }),
    /UsageError: POSTERN_PRIVATE_KEY holds no private key/,
  );
  await assert.rejects(routeWith({}), /UsageError: no usable SSH key: none was found/);
  await assert.rejects(routeWith({ agentSocket: join(home, "gone") }), /ssh-agent at .*gone can't be used/);
});
