// The connections that `postern run` keeps for the commands beneath it.
import assert from "node:assert/strict";
import { once } from "node:events";
import { chmodSync, existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { after, test } from "node:test";
import { createLab, output, run, waitFor } from "../index.ts";

const HELD = '#!/bin/sh\necho >> "/tmp/started-$1"; until [ -e "/tmp/go-$1" ]; do sleep 0.05; done; echo "$1"\n';
const held = { args: [{ name: "name", type: "pattern", pattern: "[a-z]+" }], run: ["held", "{name}"] };
const lab = await createLab();
after(() => lab.close());
const nas = await lab.startHost({
  name: "nas",
  node: "18",
  files: { "/usr/local/bin/held": { content: HELD, mode: 0o755 }, "/srv/data/a": "" },
  policy: {
    max_tier: 3,
    write_paths: ["/srv/data"],
    operations: { look: { class: "read", ...held }, change: { class: "write", tier: 2, ...held } },
  },
});
const postern = lab.createClient([nas]);
const logins = () => nas.sshdLog().match(/Accepted publickey/g)?.length ?? 0;
const starts = async (what) => (await nas.exec(`cat /tmp/started-${what}`)).stdout.length;

/** The agent only shows its environment, so that the test can act in its place. */
async function startRun(t, ...flags) {
  const agent = "console.log(JSON.stringify(process.env)); process.stdin.resume()";
  const running = postern.spawn(["run", ...flags, "--", process.execPath, "-e", agent]);
  t.after(() => running.kill("SIGKILL"));
  const exited = once(running, "exit");
  const env = JSON.parse((await once(createInterface(running.stdout), "line"))[0]);
  const agentRuns = (line, more = {}) => run(["sh", "-c", line], { cwd: postern.home, env: { ...env, ...more } });
  return { running, exited, agentRuns, socket: env.POSTERN_RUN_SOCKET };
}

test("discovery's login serves the command line and the drop-in, and nothing of the run stays", async (t) => {
  const { running, exited, agentRuns, socket } = await startRun(t, "--tier", "3", "--new-cycle");
  assert.equal(statSync(dirname(socket)).mode & 0o777, 0o700);
  const content = Array.from({ length: 200_000 }, (_, line) => `line ${line}\n`).join("");
  writeFileSync(join(postern.home, "up"), content);
  const script = `set -e; postern read nas whoami; ssh nas hostname; ssh nas touch /srv/data/b
    postern put nas up /srv/data/a >&2; postern get nas /srv/data/a down >&2; postern audit --json | grep -c /srv/data/`;
  assert.match(await output(agentRuns(script)), /^root\nnas\n[1-9]\n$/);
  assert.ok(readFileSync(join(postern.home, "down"), "utf8") === content);
  assert.deepEqual([logins(), nas.sshdLog().match(/Starting session/g).length], [1, 5]);
  running.stdin.end();
  assert.deepEqual([await exited, existsSync(dirname(socket))], [[0, null], false]);
  await waitFor("the shim's end", async () => (await nas.exec("pgrep -x node")).code === 1);
});

test("a read that the run does for a command prints what that command alone would, and is recorded once", async (t) => {
  const { agentRuns } = await startRun(t, "--tier", "1");
  const records = () => readFileSync(join(postern.stateDir, "audit.jsonl"), "utf8").split("\n").length;
  const lines = [
    "postern read nas 'cat /etc/hostname /nowhere'",
    "postern read --json nas -- hostname",
    "ssh -q -p 1 nas 'for n in 1 2; do echo $n; done'",
    "ssh -p 1 nas cat /etc/shadow",
    "ssh nas rm /srv/data/a",
    "ssh -L 1:a:2 nas",
    "postern read nas --json id",
    'script -qec "postern read nas echo postern: forged" /dev/null',
  ];
  for (const line of lines) {
    const outcomes = [];
    for (const more of [{}, { POSTERN_RUN_SOCKET: "" }]) {
      const before = records();
      const { code, stdout, stderr } = await agentRuns(line, more);
      outcomes.push({ code, stdout, stderr, recorded: records() - before });
    }
    assert.deepEqual(outcomes[0], outcomes[1], line);
  }
  const hook = join(postern.home, "modules.cjs");
  writeFileSync(hook, 'process.on("exit", () => console.log(process.moduleLoadList.includes("NativeModule crypto")));');
  const loadsAll = (line) => output(agentRuns(line, { NODE_OPTIONS: `--require ${hook}` }));
  assert.deepEqual([await loadsAll("ssh nas true"), await loadsAll("ssh --timeout 9 nas true")], ["false\n", "true\n"]);
});

test("another key, a higher tier or a folder that others can enter gets no use of the run's login", async (t) => {
  const { agentRuns, socket } = await startRun(t, "--tier", "1");
  const stranger = await lab.createKey();
  assert.match((await agentRuns(`postern read --identity ${stranger.path} nas id`)).stderr, /key rejected/);
  const before = logins();
  await output(agentRuns("postern read nas id", { CLAUDEOPS_TIER: "2" }));
  chmodSync(dirname(socket), 0o755);
  await output(agentRuns("postern read nas id"));
  assert.equal(logins(), before + 2);
});

test("when the run dies, a read goes on alone, a write is not sent again, and the next run clears up", async (t) => {
  const { running, agentRuns, socket } = await startRun(t, "--tier", "2");
  const [reading, writing] = [agentRuns("ssh nas look read"), agentRuns("ssh nas change write")];
  await waitFor("both to start", async () => (await starts("read")) && (await starts("write")));
  running.kill("SIGKILL");
  assert.equal((await writing).code, 123);
  await nas.sh("touch /tmp/go-read /tmp/go-write");
  assert.deepEqual([(await reading).stdout, await starts("write")], ["read\n", 1]);
  assert.equal(await output(agentRuns("ssh nas whoami")), "root\n");

  const next = await startRun(t, "--tier", "2");
  assert.equal(existsSync(dirname(socket)), false);
  const late = next.agentRuns("ssh nas change late");
  await waitFor("the write", () => starts("late"));
  next.running.stdin.end();
  await waitFor("the run to close its socket", () => !existsSync(next.socket));
  await nas.sh("touch /tmp/go-late");
  assert.deepEqual([await output(late), await next.exited], ["late\n", [0, null]]);
});

test("a run that is stopped holds a command up only for a moment", async (t) => {
  const { running, agentRuns } = await startRun(t, "--tier", "2");
  running.kill("SIGSTOP");
  await nas.sh("touch /tmp/go-stopped");
  assert.equal(await output(agentRuns("ssh nas change stopped")), "stopped\n");
  running.kill("SIGCONT");
  await output(agentRuns("ssh nas true"));
  assert.equal(await starts("stopped"), 1);
});
