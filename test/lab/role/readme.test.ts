// The README's commands for real hosts, as they are printed, from the key to the first read.
import assert from "node:assert/strict";
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { createLab, repoPath, run } from "../index.ts";
import { createOperator } from "../support/ansible.ts";

const lab = await createLab();
after(() => lab.close());

test("the README's commands deploy a host, discover it and read from it", async () => {
  const operator = await createOperator(lab);
  const nas = await operator.startHost({ name: "nas" });
  const { home, env, knownHosts } = lab.createClient([nas], { POSTERN_IDENTITY: undefined });
  const checkout = join(home, "checkout");
  mkdirSync(checkout);
  symlinkSync(repoPath("deploy"), join(checkout, "deploy"));
  symlinkSync(repoPath("dist/postern.cjs"), join(home, "postern"));
  writeFileSync(
    join(checkout, "inventory.ini"),
    `nas ansible_host=${nas.address} ansible_port=${nas.port} ansible_user=operator\n`,
  );

  const [, commands] = /^npm install && npm install -g \.\n(.*?)```/ms.exec(
    readFileSync(repoPath("README.md"), "utf8"),
  );
  // Through a pipe: Ansible refuses the non-blocking sockets that Node gives a child.
  const { code, stdout } = await run(["bash", "-o", "pipefail", "-c", 'sh -ec "$0" </dev/null 2>&1 | cat', commands], {
    cwd: checkout,
    env: {
      ...env,
      PATH: `${home}:${process.env.PATH}`,
      LC_ALL: "C.UTF-8",
      PYTHONDONTWRITEBYTECODE: "1",
      ANSIBLE_PIPELINING: "true",
      ANSIBLE_PRIVATE_KEY_FILE: operator.key.path,
      ANSIBLE_SSH_CONTROL_PATH_DIR: home,
      ANSIBLE_SSH_ARGS: `-F /dev/null -o UserKnownHostsFile=${knownHosts} -o IdentitiesOnly=yes -o ControlMaster=auto -o ControlPersist=10`,
    },
  });
  assert.equal(code, 0, stdout);
  assert.match(stdout, /^SSH discovery: nas -> postern@nas \(sudo\) \[root failed\]$.*load average/ms);
});
