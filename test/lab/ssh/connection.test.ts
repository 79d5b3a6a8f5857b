import assert from "node:assert/strict";
import { once } from "node:events";
import { after, test } from "node:test";
import { assertFailure, execute, setUp, within } from "../../client/ssh/support.ts";
import { createLab, knownHostsText, waitFor } from "../index.ts";
import { behindRelay } from "../support/relay.ts";

const lab = await createLab();
after(() => lab.close());

const shell = { login: "shell" } as const;
const users = {
  root: shell,
  stranger: { login: "none" },
  typist: shell,
  twice: shell,
  few: shell,
  none: shell,
  gone: shell,
};
const sshdConfig = `Match User typist
  PubkeyAuthentication no
  PasswordAuthentication yes
Match User twice
  PasswordAuthentication yes
  AuthenticationMethods publickey,password
Match User stranger
  PasswordAuthentication yes
Match User few
  MaxSessions 2
Match User none
  MaxSessions 0`;
const host = await lab.startHost({ shim: false, users, sshdConfig, setup: "chage -E 1 gone" });
const clientOf = (...hosts) => setUp({ identity: lab.key.path, knownHostsData: knownHostsText(hosts) });
const startHost = (options) => lab.startHost({ shim: false, users: { root: shell }, ...options });

async function relayed() {
  const { endpoint, links } = await behindRelay(lab, host);
  const connection = await (await clientOf(endpoint)).connect(endpoint);
  return { connection, ...links[0] };
}

for (const server of ["openssh", "current", "dropbear"] as const) {
  test(`a command gets its input and gives its output and exit code on ${server}`, async () => {
    const other = await startHost({ server });
    const { connect } = await clientOf(other);
    const connection = await connect(other);
    const input = "x".repeat(3_000_000);
    const { stdout, ...rest } = await execute(connection, "cat; echo oops >&2; exit 3", input);
    assert.ok(stdout === input);
    assert.deepEqual(rest, { stderr: "oops\n", code: 3, signal: null });
    assert.equal((await execute(connection, "kill -TERM $$")).signal, "SIGTERM");
    connection.close();
    assertFailure(await connect(other, "nobody"), "key_rejected", /nobody@.* rejected the key SHA256:/);
  });
}

test("a login is one signed request, with no attempt or question before it", async () => {
  const other = await startHost({ sshdConfig: "LogLevel DEBUG1" });
  assert.equal(await (await clientOf(other)).whoami(other), "root");
  assert.deepEqual(other.sshdLog().match(/userauth-request for .* method \w+/g), [
    "userauth-request for user root service ssh-connection method publickey",
  ]);
  assert.match(other.sshdLog(), /kex: algorithm: curve25519-sha256/);
  assert.doesNotMatch(other.sshdLog(), /hostkeys-prove/);
});

test("a rejected key, a demand for a password and an expired account each get their own cause", async () => {
  const { connect } = await clientOf(host);
  assertFailure(await connect(host, "stranger"), "key_rejected", /deploy the key/);
  assertFailure(await connect(host, "typist"), "password_wanted", /takes no key, and wants a password/);
  assertFailure(await connect(host, "twice"), "password_wanted", /took the key, but wants a password as well/);
  assertFailure(await connect(host, "gone"), "account_unusable", /expired/);
});

for (const [user, count] of [
  ["root", 25],
  ["few", 9],
] as const) {
  test(`${count} commands at once queue behind the session limit of ${user}`, async () => {
    const connection = await (await clientOf(host)).connect(host, user);
    const numbers = Array.from({ length: count }, (_, index) => String(index));
    const results = await Promise.all(numbers.map((number) => execute(connection, "sleep 0.1; cat", number)));
    assert.deepEqual(
      results.map(({ stdout }) => stdout),
      numbers,
    );
    connection.close();
  });
}

test("a command whose time runs out in the queue is never sent", async () => {
  const connection = await (await clientOf(host)).connect(host, "few");
  const holders = [await connection.exec("cat", within()), await connection.exec("cat", within())];
  assertFailure(await connection.exec("touch queued", within(0.3)), "timed_out", /opened no channel/);
  for (const holder of holders) holder.close();
  assert.equal((await execute(connection, "test -e queued")).code, 1);
  connection.close();
});

test("an account that may open no session is unusable", async () => {
  const connection = await (await clientOf(host)).connect(host, "none");
  assertFailure(await connection.exec("true", within()), "account_unusable", /MaxSessions/);
  connection.close();
});

test("a cut link gives no exit code, and a later command fails without throwing", async () => {
  const { connection, near } = await relayed();
  const channel = await connection.exec("echo started; cat", within());
  await once(channel.stream, "readable");
  near.resetAndDestroy();
  assert.deepEqual(await channel.exit, { code: null, signal: null });
  assert.equal(connection.closed, true);
  assertFailure(await connection.exec("true", within()), "connection_lost", /before the command was sent/);
});

test("keepalives go every 10 s, and three misses end the connection", async (t) => {
  t.mock.timers.enable({ apis: ["setInterval"] });
  const { connection, near, far } = await relayed();
  far.unpipe(near);
  await new Promise((resolve) => setTimeout(resolve, 200));
  for (let miss = 1; miss <= 3; miss++) {
    const sent = once(near, "data");
    t.mock.timers.tick(10_000);
    await sent;
  }
  t.mock.timers.tick(9_999);
  assert.equal(connection.closed, false);
  t.mock.timers.tick(1);
  assert.equal(connection.closed, true);
});

test("a connection outlives the server's key renewals", async () => {
  const other = await startHost({ sshdConfig: "RekeyLimit 64K" });
  const connection = await (await clientOf(other)).connect(other);
  assert.equal((await execute(connection, "cat", "y".repeat(4_000_000))).stdout.length, 4_000_000);
  connection.close();
});

test("a current OpenSSH that penalises failed logins is reported as throttled", async () => {
  const other = await startHost({ server: "current", sshdConfig: "PerSourcePenalties authfail:30s", users });
  const { connect } = await clientOf(other);
  assertFailure(await connect(other, "stranger"), "key_rejected", /rejected/);
  await waitFor("the penalty", () => /activ.*penalty/.test(other.sshdLog()));
  assertFailure(await connect(other), "throttled", /Not allowed at this time/);
});

test("a drop past MaxStartups is reported as throttled", async () => {
  const other = await startHost({ sshdConfig: "MaxStartups 1" });
  const { connect, route } = await clientOf(other);
  const first = await (await route(other)).dial(within());
  assertFailure(await connect(other), "throttled", /MaxStartups/);
  first.close();
});

for (const setting of [
  "KexAlgorithms diffie-hellman-group14-sha1",
  "Ciphers aes256-cbc",
  "Ciphers aes128-ctr\nMACs hmac-sha1,hmac-md5",
  "HostKeyAlgorithms ssh-rsa",
]) {
  test(`a server with only ${setting.split("\n").at(-1)} is refused`, async () => {
    const other = await startHost({ sshdConfig: setting, hostKeyTypes: ["rsa"] });
    assertFailure(await (await clientOf(other)).connect(other), "no_common_algorithm", /no SHA-1, MD5, DSA or CBC/);
  });
}

test("a server that allows only chacha20 works", async () => {
  const other = await startHost({ sshdConfig: "Ciphers chacha20-poly1305@openssh.com" });
  assert.equal(await (await clientOf(other)).whoami(other), "root");
});
