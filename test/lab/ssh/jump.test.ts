import assert from "node:assert/strict";
import { join } from "node:path";
import { after, test } from "node:test";
import { assertFailure, execute, makeKey, setUp, writeFile } from "../../client/ssh/support.ts";
import { createLab, knownHostsText, waitFor } from "../index.ts";

const lab = await createLab();
after(() => lab.close());

const jumpKey = makeKey();
const users = {
  root: { login: "shell" },
  hop: { login: "none", authorizedKeys: [jumpKey.publicKey] },
  narrow: { login: "shell", keyOptions: "restrict" },
};
const [outer, inner, target] = await Promise.all(
  ["outer", "inner", "target"].map((name) => lab.startHost({ name, shim: false, users })),
);
const logins = (host, user) => host.sshdLog().split(`Accepted publickey for ${user} `).length - 1;

async function clientVia(t, proxyJump: string, settings = {}) {
  const knownHostsData = knownHostsText([outer, inner, target]);
  const client = await setUp({ identity: lab.key.path, knownHostsData, ...settings });
  const config = `Host outer\n HostName ${outer.address}\n Port ${outer.port}\n User hop\n IdentityFile ${jumpKey.path}
Host target gone\n ProxyJump ${proxyJump}\n`;
  writeFile(join(client.home, ".ssh/config"), config);
  t.after(client.dialer.close);
  return client;
}

test("hosts behind a jump host share one login to it, made with its own key", async (t) => {
  const { whoami, connect, route } = await clientVia(t, "outer");
  assert.equal((await route(target)).endpoint, `${outer.target} > ${target.target}`);
  assert.deepEqual(await Promise.all([whoami(target), whoami(target)]), ["root", "root"]);
  assertFailure(await whoami(target, "nobody"), "key_rejected", /nobody@target/);
  assertFailure(await whoami(lab.closedPort("gone")), "refused", /through hop@outer.*refused/);
  const connection = await connect(target);
  assert.equal((await execute(connection, "cat", "z".repeat(5_000_000))).stdout.length, 5_000_000);
  assert.equal(logins(outer, "hop"), 1);
});

test("a chain of jump hosts is walked in order, and dialled again once it has closed", async (t) => {
  const { connect, whoami, dialer } = await clientVia(t, `outer,root@${inner.target}`);
  const connection = await connect(target);
  assert.equal((await execute(connection, "hostname")).stdout, "target\n");
  dialer.close();
  await waitFor("the tunnel to close", () => connection.closed);
  assert.equal(await whoami(target), "root");
  assert.equal(logins(inner, "root"), 2);
});

test("the host keys of both the jump host and the target are checked", async (t) => {
  const onlyTarget = await clientVia(t, "outer", { knownHostsData: knownHostsText([target]) });
  assertFailure(await onlyTarget.whoami(target), "host_key", /jump host of target failed: the host key of outer/);
  const onlyJump = await clientVia(t, "outer", { knownHostsData: knownHostsText([outer]) });
  assertFailure(await onlyJump.whoami(target), "host_key", /^the host key of target/);
});

test("a restricted key on the jump host gets a message that says so", async (t) => {
  const { whoami } = await clientVia(t, `narrow@${inner.target}`);
  assertFailure(await whoami(target), "refused", /may not forward.*\n.*`restrict` key/);
});

test("a failed login to a jump host is not repeated for each user", async (t) => {
  const { whoami } = await clientVia(t, `stranger@${inner.target}`);
  for (const user of ["root", "pi", "admin"]) assertFailure(await whoami(target, user), "key_rejected", /stranger@/);
  assert.equal(inner.sshdLog().match(/^Invalid user stranger/gm).length, 1);
});
