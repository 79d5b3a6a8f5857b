// The manual's own playbook, as an operator would run it: as root, with no sudo for Ansible and no pipelining.
import assert from "node:assert/strict";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { createLab, repoPath } from "../index.ts";
import { createOperator } from "../support/ansible.ts";

const lab = await createLab();
after(() => lab.close());
const operator = await createOperator(lab);

test("the manual's playbook gives one account a key for each tier", async () => {
  const [observer, fixer] = await Promise.all([lab.createKey(), lab.createKey()]);
  copyFileSync(`${observer.path}.pub`, join(lab.dir, "observer.pub"));
  copyFileSync(`${fixer.path}.pub`, join(lab.dir, "fixer.pub"));
  const playbook = join(lab.dir, "tiers.yml");
  writeFileSync(playbook, /```yaml\n(.*?)```/s.exec(readFileSync(repoPath("docs/deploy.md"), "utf8"))[1]);
  const host = await operator.startHost({
    users: { root: { login: "none", authorizedKeys: [operator.key.publicKey] } },
    files: { "/srv/app/cache/a": "" },
  });

  const env = { ANSIBLE_ROLES_PATH: repoPath("deploy/roles"), ANSIBLE_PIPELINING: "false" };
  const play = await operator.deploy([[host, { ansible_user: "root" }]], { playbook, env });
  assert.deepEqual(play.failed, [], play.stdout);
  assert.doesNotMatch(play.stdout, /DEPRECATION/);

  const write = (key) => host.ssh("write rm /srv/app/cache/a", { user: "postern", key });
  assert.match((await write(observer)).stderr, /refused \(tier\)/);
  assert.equal((await write(fixer)).code, 0);
  assert.equal(await host.sh("ls /srv/app/cache"), "");
  const { operations, keys } = JSON.parse(await host.readFile("/etc/postern/policy.json"));
  assert.equal(keys.fixer.expires, "2099-01-01");
  assert.equal(operations.names.run.at(-1), "{{.Names}}");
});
