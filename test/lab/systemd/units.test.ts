import assert from "node:assert/strict";
import { after, test } from "node:test";
import { createLab } from "../index.ts";
import { systemctlStandIn, unitCalls } from "./stand-in.ts";

const lab = await createLab();
after(() => lab.close());

const files = systemctlStandIn({
  "ssh.service": { aliases: ["remote.service"] },
  "mariadb.service": { aliases: ["mysql.service"] },
  "vault.service": { aliases: ["app-vault.service"] },
  "systemd-resolved.service": { aliases: ["dbus-org.freedesktop.resolve1.service"] },
  "nightly.timer": { properties: ["Triggers=reboot.target"] },
  "backup.timer": { properties: ["Triggers=backup.service"] },
  "finish.service": { properties: ["SuccessAction=poweroff"] },
  "keys.service": { properties: ["SuccessAction=none", "RequiredBy=multi-user.target ssh.service"] },
  "app.service": {
    properties: ['Environment=MODE=swordfish "GREETING=open sesame"', "Restart=always"],
    file: "[Service]\nEnvironment=MODE=swordfish \\\n  OTHER=sesame\nExecStart=/usr/bin/app\n",
  },
});
const [open, narrow, bare] = await Promise.all([
  lab.startHost({ name: "open", files, policy: {}, users: { root: {}, pi: { sudo: "shim" } } }),
  lab.startHost({ name: "narrow", files, policy: { units: ["mariadb", "app-*"] } }),
  lab.startHost({ name: "bare", policy: {} }),
]);

test("each unit write reaches systemctl with the unit's full name", async () => {
  const verbs = ["start", "stop", "restart", "reload", "try-restart", "reload-or-restart", "try-reload-or-restart"];
  for (const verb of [...verbs, "reset-failed"]) {
    const { code, stderr } = await open.ssh(`write systemctl --no-block ${verb} ${verb}-me`);
    assert.equal(code, 0, stderr);
    assert.deepEqual(await unitCalls(open), [`${verb} --no-block ${verb}-me.service`]);
  }
});

test("service is carried out by systemctl", async () => {
  await open.ssh("write service a start; service b stop; service c restart; service d reload; service e status");
  assert.deepEqual(await unitCalls(open), [
    "start a.service",
    "stop b.service",
    "restart c.service",
    "reload d.service",
    "status e",
  ]);
});

test("an alias of a protected unit is refused, and nothing before it in the line runs", async () => {
  const { code, stderr } = await open.ssh("write systemctl daemon-reload && systemctl stop nginx remote");
  assert.equal(code, 126);
  assert.match(stderr, /^postern: refused \(protected\): .*ssh\.service/);
  assert.deepEqual(await unitCalls(open), []);
});

test("a unit that would reboot the host or take ssh down is refused", async () => {
  for (const [line, cause] of [
    ["start nightly.timer", /starts reboot\.target/],
    ["start finish", /poweroff/],
    ["stop keys", /takes ssh\.service down/],
  ] as const) {
    const { code, stderr } = await open.ssh(`write systemctl ${line}`);
    assert.equal(code, 126, line);
    assert.match(stderr, cause);
  }
  assert.deepEqual(await unitCalls(open), []);
});

test("ordinary timers, D-Bus aliases and dependants do not stop a write", async () => {
  await open.ssh("write systemctl start keys backup.timer systemd-resolved && systemctl daemon-reload");
  assert.deepEqual(await unitCalls(open), [
    "start keys.service backup.timer systemd-resolved.service",
    "daemon-reload",
  ]);
});

test("the policy's units are matched after aliases are resolved", async () => {
  assert.equal((await narrow.ssh("write systemctl restart mysql")).code, 0);
  const { code, stderr } = await narrow.ssh("write systemctl restart app-vault");
  assert.equal(code, 126);
  assert.match(stderr, /refused \(policy\).*"units": \["vault\.service"\]/);
  assert.equal((await narrow.ssh("write systemctl reset-failed")).code, 126);
  assert.equal((await narrow.ssh("write nginx -s reload")).code, 126);
  assert.deepEqual(await unitCalls(narrow), ["restart mariadb.service"]);
});

test("a unit that cannot be looked up is not changed, and systemctl's own reason is shown", async () => {
  const { code, stderr } = await bare.ssh("write systemctl restart nginx");
  assert.equal(code, 1);
  assert.match(stderr, /not been booted with systemd|Failed to connect/);
});

test("no way of asking for a unit's environment shows a value", async () => {
  const masked = 'MODE=[masked] "GREETING=[masked]"\n';
  for (const [line, expected] of [
    ["show app --property=Environment", `Environment=${masked}`],
    ["show app --property=Environment --value", masked],
    ["show -P Environment app", masked],
    ["show -P Restart app", "always\n"],
    ["show app | grep -c -e swordfish -e sesame", "0\n"],
    ["cat app", "[Service]\nEnvironment=MODE=[masked] OTHER=[masked]\nExecStart=/usr/bin/app\n"],
  ]) {
    assert.equal((await open.ssh(`read systemctl ${line}`)).stdout, expected, line);
  }
});
