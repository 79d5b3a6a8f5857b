// An upgrade from each release, in the order that an owner meets it: the old role deploys two hosts, the old client
// works there, and then the clients, and one of the hosts, are upgraded.
import assert from "node:assert/strict";
import { appendFileSync, cpSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { after, before, describe, test } from "node:test";
import { jsonLines } from "../client/support.ts";
import { buildRelease, RELEASES } from "../release/build-release.ts";
import { createLab, output, repoPath, run, SHIM_PATH } from "./index.ts";
import { createOperator } from "./support/ansible.ts";

const require = createRequire(import.meta.url);
const lab = await createLab();
after(() => lab.close());
const operator = await createOperator(lab);
const observerKey = await lab.createKey();

const POLICY = {
  version: 1,
  max_tier: 3,
  keys: { agent: {}, observer: { max_tier: 1 } },
  write_paths: ["/srv/data"],
  limits: { cooldowns: [{ targets: ["container:db"], writes: 1, seconds: 3600 }] },
  operations: { greet: { class: "read", args: [{ name: "n", type: "integer" }], run: ["echo", "hello {n}"] } },
};
const VARIABLES = { postern_user: "postern", postern_sudo: true };

for (const { version, commit } of RELEASES) {
  describe(`an upgrade from ${version}`, () => {
    const release = buildRelease(commit);
    const oldRole = { playbook: release.path("deploy/site.yml") };
    let [kept, upgraded, home] = [];

    const commandLine = (argv: string[]) => {
      const postern = (...args: string[]) => run([...argv, ...args], { cwd: home.home, env: home.env });
      return Object.assign(postern, { json: async (...args) => jsonLines((await postern(...args)).stdout) });
    };
    const oldClient = commandLine(release.argv);
    const newClient = commandLine([process.execPath, repoPath("dist/postern.cjs")]);
    const buildOf = async (host) => JSON.parse((await host.ssh("probe", { user: "postern" })).stdout).shim.build;

    before(async () => {
      const files = { "/srv/data/note": "first\n", "/var/log/root.log": { content: "root's\n", mode: 0o600 } };
      [kept, upgraded] = await Promise.all(
        ["kept", "upgraded"].map((name) => operator.startHost({ name, docker: true, files })),
      );
      const variables = { ...VARIABLES, postern_policy: POLICY };
      const observer = { postern_key_name: "observer", postern_public_key_file: `${observerKey.path}.pub` };
      const firstPlay = await operator.deploy(
        [kept, upgraded].map((host) => [host, variables]),
        oldRole,
      );
      assert.deepEqual(firstPlay.failed, [], firstPlay.stdout);
      const second = await operator.deploy([[upgraded, { postern_user: "watcher", ...observer }]], oldRole);
      assert.deepEqual(second.failed, [], second.stdout);

      // No key is pinned beforehand, so that the old client stores the pins itself.
      home = lab.createClient([kept, upgraded].map((host) => ({ ...host, user: "postern", hostKeys: [] })));
      home.env.POSTERN_CONFIG = join(home.home, "config.yaml");
      writeFileSync(
        home.env.POSTERN_CONFIG,
        "version: 1\nactor: { name: agt-old, type: agt }\naudit: { commands: true }\n",
      );
      await output(oldClient("discover", "--accept-new"));
      await output(oldClient("write", "--tier", "2", "upgraded", "docker restart db"));
      await oldClient("read", "kept", "cat /etc/shadow");
    });

    /** All that a client does with a host. */
    async function workOn(host, postern) {
      const map = JSON.parse(await output(postern("discover", "--json")));
      assert.deepEqual(map[host.name], { user: "postern", method: "sudo", can_docker: true });

      const batch = join(home.home, "batch");
      const lines = ["greet 7", "docker ps --format '{{.Names}}' | grep -x web", "sudo cat /var/log/root.log"];
      writeFileSync(batch, [...lines, "test -d /nowhere", "cat /etc/shadow", "cat /etc/machine-id"].join("\n"));
      const results = await postern.json("read", "--json", "--batch", batch, host.name);
      assert.deepEqual(
        results.map(({ status, stdout, refusal }) => [status, refusal?.kind ?? stdout]),
        [
          ["ok", "hello 7\n"],
          ["ok", "web\n"],
          ["ok", "root's\n"],
          ["failed", ""],
          ["refused", "protected"],
          ["refused", "policy"],
        ],
      );

      const actions = host.engine.actions.length;
      const dryRun = await postern("write", "--tier", "2", "--dry-run", host.name, "docker restart web");
      assert.equal(dryRun.code, 0, dryRun.stderr);
      assert.match(dryRun.stdout + dryRun.stderr, /\[dry-run\] Would: /);
      assert.equal(await output(postern("write", "--tier", "2", host.name, "docker restart web")), "web\n");
      assert.deepEqual(host.engine.actions.slice(actions), ["restart web"]);

      const copy = join(home.home, `note-${host.name}-${actions}`);
      await output(postern("get", host.name, "/srv/data/note", copy));
      appendFileSync(copy, "more\n");
      await output(postern("put", "--tier", "3", host.name, copy, "/srv/data/note"));
      assert.equal(await host.readFile("/srv/data/note"), readFileSync(copy, "utf8"));
    }

    test("the new client opens the old client's map, config, pinned keys and audit log", async () => {
      const library = require(repoPath("dist/index.cjs"));
      const settings = await library.loadSettings({}, home.env);
      const oldSettings = await require(release.path("dist/index.cjs")).loadSettings({}, home.env);
      assert.equal(settings.actor.name, "agt-old");
      assert.deepEqual(settings, { ...settings, ...oldSettings, log: settings.log });

      const pinsOf = async (postern) => JSON.parse(await output(postern("hostkey", "list", "--json")));
      assert.equal((await pinsOf(oldClient)).length, 2);
      assert.deepEqual(await pinsOf(newClient), await pinsOf(oldClient));
      const records = await oldClient.json("audit", "--json");
      assert.ok(records.some(({ event }) => event === "write"));
      assert.deepEqual(await newClient.json("audit", "--json"), records);

      assert.equal(await output(newClient("read", "kept", "cat /srv/data/note")), "first\n");
      await output(newClient("audit", "verify"));
    });

    test("the new client works with the old shim", () => workOn(kept, newClient));

    test("a map that promises channels still works with a shim that was rolled back", async () => {
      const path = join(home.runtimeDir, "map.json");
      const map = readFileSync(path, "utf8");
      assert.doesNotMatch(map, /understands/);
      writeFileSync(path, map.replaceAll('"whoami"', '"understands":["channel"],"whoami"'));
      assert.equal(await output(newClient("read", "kept", "greet 1")), "hello 1\n");
      assert.match(await kept.syslog(), /--channel/);
    });

    test("the new role upgrades the old deployment, keeps its policy, and then changes nothing", async () => {
      const policy = await upgraded.readFile("/etc/postern/policy.json");
      const play = await operator.deploy([[upgraded, VARIABLES]]);
      assert.deepEqual(play.failed, [], play.stdout);
      assert.match(play.said("upgraded"), /postern@upgraded: sudo access, Docker/);
      assert.equal(await upgraded.readFile("/etc/postern/policy.json"), policy);

      const bundled = await output(run([process.execPath, repoPath("dist/postern-shim.cjs"), "--version"]));
      assert.equal(await upgraded.sh(`${SHIM_PATH} --version`), bundled);
      assert.ok(bundled.includes(await buildOf(upgraded)));
      const keys = await upgraded.readFile("/home/postern/.ssh/authorized_keys");
      assert.equal(keys.match(/^restrict,/gm).length, 1);
      assert.deepEqual((await operator.deploy([[upgraded, VARIABLES]])).changed, { upgraded: 0 });
    });

    test("a key that the upgrade did not deploy again keeps its grant, and gains none", async () => {
      const asObserver = (line: string) => upgraded.ssh(line, { user: "watcher", key: observerKey });
      assert.equal(await output(asObserver("read whoami")), "watcher\n");
      assert.equal((await asObserver("write docker restart web")).code, 126);
      assert.equal((await asObserver("read sudo cat /var/log/root.log")).stdout, "");
    });

    test("a cool-down that began before the upgrade still holds", async () => {
      const [{ refusal }] = await newClient.json("write", "--json", "--tier", "2", "upgraded", "docker restart db");
      assert.match(refusal.message, /container:db is cooling down/);
    });

    test("the old client works with the new shim", () => workOn(upgraded, oldClient));

    test("the new client works with the new shim", () => workOn(upgraded, newClient));

    test("the log that both clients wrote in turn is intact for both", async () => {
      await output(newClient("audit", "verify"));
      await output(oldClient("audit", "verify"));
    });

    test("the new shim takes a policy with every key of the release", async () => {
      cpSync(release.path("test/client/fixtures/stored-v1/policy.json"), upgraded.outsidePath("/tmp/policy.json"));
      assert.equal(await upgraded.sh(`${SHIM_PATH} --check-policy /tmp/policy.json`), "The policy is valid.\n");
    });
  });
}
