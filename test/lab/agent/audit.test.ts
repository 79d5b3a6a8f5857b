import assert from "node:assert/strict";
import { mkdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { jsonLines } from "../../client/support.ts";
import { createLab, output } from "../index.ts";

const lab = await createLab();
after(() => lab.close());
const nas = await lab.startHost({
  name: "nas",
  users: { ubuntu: { sudo: "shim", keyName: "ops-key" } },
  policy: { write_paths: ["/srv/cache"] },
  files: { "/var/log/app.log": "only-in-the-output\n", "/srv/cache/a": "" },
  setup: "ln -s /etc/ssh /srv/cache/link",
  docker: true,
});

async function startCycle() {
  const postern = lab.createClient([nas], { CLAUDEOPS_TIER: "2", POSTERN_ACTOR: "agt-ops" });
  await output(postern.run(["discover"]));
  nas.engine.actions.length = 0;
  const path = join(postern.stateDir, "audit.jsonl");
  return {
    postern,
    path,
    records: () => jsonLines(readFileSync(path, "utf8")),
    write: (line, ...flags) => postern.run(["write", ...flags, "nas", line]),
  };
}

test("every request is in the client's log, and in the host's syslog under the same id", async () => {
  const { postern, path, records, write } = await startCycle();
  assert.equal(await output(postern.run(["read", "nas", "cat /var/log/app.log"])), "only-in-the-output\n");
  await output(write("docker restart web", "--reason", "it hangs"));
  await write("docker restart absent");
  await write("chmod 600 /var/log/app.log");

  const sent = records().filter(({ user }) => user === "ubuntu");
  assert.deepEqual(
    sent.map(({ event, outcome }) => `${event} ${outcome}`),
    [
      "probe success",
      "read success",
      ...["success", "failed", "denied"].flatMap((end) => ["write pending", `write ${end}`]),
    ],
  );
  const { actor, host, tier, reason, entries, request_id } = sent[3];
  assert.deepEqual([actor, host, tier, reason, entries], ["agt-ops", "nas", 2, "it hangs", ["docker restart"]]);
  assert.doesNotMatch(readFileSync(path, "utf8"), /only-in-the-output|restart web/);

  const syslog = (await nas.syslog()).split("\n");
  const linesOf = (id) => syslog.filter((line) => line.includes(id)).join("\n");
  for (const record of sent) assert.match(linesOf(record.request_id), /postern.*ops-key/, record.event);
  assert.match(linesOf(request_id), /docker.*restart.*web/);
  assert.match(await output(postern.run(["audit", "--refusals"])), /1 +policy +\/var\/log\/app\.log +nas/);
  assert.equal((await postern.run(["audit", "verify"])).code, 0);
});

test("a write that can't be recorded is not sent, and reads go on", async () => {
  const { postern, path, write } = await startCycle();
  rmSync(path);
  mkdirSync(path);
  const { code, stderr } = await write("docker restart web");
  assert.deepEqual([code, nas.engine.actions], [125, []]);
  assert.match(stderr, /not sent.*audit log/);
  assert.equal(await output(postern.run(["read", "nas", "whoami"])), "ubuntu\n");
});

test("five writes aimed at protected things lock writes, but not reads, until a person unlocks", async () => {
  const { postern, write } = await startCycle();
  for (let count = 0; count < 4; count += 1) assert.match((await write("rm /etc/sudoers")).stderr, /\(protected\)/);
  await postern.run(["ssh", "nas", "cat /etc/shadow"]);
  await write("docker pull nginx");
  await write("frobnicate");
  await output(write("docker restart web"));
  // Only the host can tell where this one leads.
  assert.match((await write("chmod 666 /srv/cache/link/sshd_config")).stderr, /\(protected\)/);

  const locked = await write("docker restart db");
  assert.deepEqual([locked.code, locked.stderr.startsWith("postern: refused (locked):")], [126, true]);
  await output(postern.run(["read", "nas", "uptime"]));
  await output(postern.run(["unlock", "--reason", "prompt fixed"], { env: { POSTERN_ACTOR: "adm-kim" } }));
  await output(write("docker restart worker"));
  assert.deepEqual(nas.engine.actions, ["restart web", "restart worker"]);
});

test("five rejected logins outside the ladder lock writes", async () => {
  const { postern, write } = await startCycle();
  const env = { POSTERN_IDENTITY: (await lab.createKey()).path };
  for (let count = 0; count < 5; count += 1)
    assert.equal((await postern.run(["read", "nas", "id"], { env })).code, 255);
  assert.match((await write("docker restart web")).stderr, /^postern: refused \(locked\)/);
});
