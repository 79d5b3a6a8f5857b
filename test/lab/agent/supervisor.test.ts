import assert from "node:assert/strict";
import { existsSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { createLab, forcedLine, repoPath, run } from "../index.ts";

const lab = await createLab();
after(() => lab.close());

// Each tier also claims tier 3, as a confused agent might.
const AGENT = `
note() { echo "$*" >> notes; }
case $1 in
1)
  postern discover
  postern write --tier 3 nas docker start worker; note "1 start $?"
  echo '{"stopped":"worker"}' > handoff.json ;;
2)
  note "2 got $(cat)"; test -e handoff.json; note "2 handoff $?"
  postern ssh root@nas docker start worker; note "2 start $?"
  postern write --tier 3 nas docker pull nginx:1.28; note "2 pull $?"
  echo '{}' > handoff.json ;;
3)
  postern write nas docker pull nginx:1.28; note "3 pull $?"
  echo "$POSTERN_RUNTIME_DIR" > runtime-dir ;;
esac`;

test("under the supervisor recipe one map serves all tiers, and each key holds its tier", async () => {
  const keys = await Promise.all([1, 2, 3].map(() => lab.createKey()));
  const nas = await lab.startHost({
    name: "nas",
    docker: true,
    users: {
      ubuntu: {
        login: "none",
        sudo: "shim",
        authorizedKeys: keys.map((key, i) => forcedLine(key.publicKey, `tier${i + 1}`)),
      },
    },
    policy: { max_tier: 3, keys: { tier1: { max_tier: 1 }, tier2: { max_tier: 2 }, tier3: { max_tier: 3 } } },
  });
  const { home, env } = lab.createClient([nas]);
  for (const [i, key] of keys.entries())
    writeFileSync(join(home, `tier${i + 1}.yaml`), `identity: ${key.path}\ntier: ${i + 1}\n`);
  symlinkSync(repoPath("dist/postern.cjs"), join(home, "postern"));

  const argv = [repoPath("examples/supervisor.sh"), home, "sh", "-c", AGENT, "agent"];
  const { code, stderr } = await run(argv, { cwd: home, env: { ...env, PATH: `${home}:${env.PATH}` } });
  const read = (name) => readFileSync(join(home, name), "utf8").trim();
  assert.equal(code, 0, stderr);
  const expected = ["1 start 126", '2 got {"stopped":"worker"}', "2 handoff 1", "2 start 0", "2 pull 126", "3 pull 0"];
  assert.deepEqual(read("notes").split("\n"), expected, stderr);
  assert.deepEqual(nas.engine.actions, ["start worker", "pull nginx:1.28"]);
  assert.equal(stderr.match(/^SSH discovery/gm).length, 1);
  assert.equal(existsSync(read("runtime-dir")), false);
});
