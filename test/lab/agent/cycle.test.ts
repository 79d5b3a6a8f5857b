// A whole cycle: tier 1 finds a stopped container and hands off, and tier 2 starts it, or asks a person to.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { after, test } from "node:test";
import { connectMcp } from "../../client/mcp/connect.ts";
import { jsonLines } from "../../client/support.ts";
import { createLab, output } from "../index.ts";
import { startInbox } from "../support/apprise.ts";
import { startGitea } from "../support/gitea.ts";

const [lab, gitea, inbox] = await Promise.all([createLab(), startGitea(), startInbox()]);
after(() => Promise.all([lab.close(), gitea.stop(), inbox.stop()]));

const FIND_STOPPED = "docker ps -a --filter status=exited --format '{{.Names}}'";
const REASON = "the worker has exited";

/** Each way in gives an agent of one tier. */
const WAYS = {
  async "the command line"(_t, postern, tier, handoff) {
    const run = (...args) => postern.run(args, { env: { CLAUDEOPS_TIER: `${tier}` } });
    return {
      discover: async () => JSON.parse(await output(run("discover", "--json", "--handoff", handoff))),
      read: async (hosts, command) => jsonLines((await run("read", "--json", hosts, command)).stdout),
      write: async (host, command) =>
        JSON.parse((await run("write", "--json", "--map", handoff, "--reason", REASON, host, command)).stdout),
    };
  },
  async MCP(t, postern, tier, handoff) {
    const env = { ...postern.env, CLAUDEOPS_TIER: `${tier}` };
    const mcp = await connectMcp(t, env, [tier === 1 ? "--handoff" : "--map", handoff]);
    return {
      discover: async () => (await mcp.call("discover")).structuredContent.ssh_access_map,
      read: async (hosts, command) => (await mcp.call("read", { hosts, command })).structuredContent.results,
      write: (hosts, command) => mcp.run("write", { hosts, command, reason: REASON }),
    };
  },
};

for (const [index, [way, startAgent]] of Object.entries(WAYS).entries()) {
  test(`a full cycle through ${way} repairs the sudo host, and ends in a pull request for the limited one`, async (t) => {
    const [nas, pi] = await Promise.all([
      lab.startHost({ name: "nas", users: { ubuntu: { sudo: "shim" } }, policy: {}, docker: true }),
      lab.startHost({ name: "pi", users: { pi: { groups: ["docker"] } }, policy: {}, docker: true }),
    ]);
    const postern = lab.createClient([nas, pi], { ...gitea.env, ...inbox.env });
    const repo = `fleet${index}`;
    await gitea.publish(dirname(postern.manifest), repo);
    const handoff = join(postern.home, "handoff.json");
    writeFileSync(handoff, JSON.stringify({ recommended_tier: 2 }));
    inbox.messages.length = 0;

    const first = await startAgent(t, postern, 1, handoff);
    const map = await first.discover();
    assert.deepEqual(map, {
      nas: { user: "ubuntu", method: "sudo", can_docker: true },
      pi: { user: "pi", method: "limited", can_docker: true },
    });
    const stopped = await first.read("all", FIND_STOPPED);
    assert.deepEqual(
      stopped.map(({ host, stdout }) => [host, stdout]),
      [
        ["nas", "worker\n"],
        ["pi", "worker\n"],
      ],
    );
    assert.deepEqual(JSON.parse(readFileSync(handoff, "utf8")), { recommended_tier: 2, ssh_access_map: map });

    const logins = (host) => host.sshdLog().match(/Connection from/g).length;
    const [nasLogins, piLogins] = [logins(nas), logins(pi)];
    const second = await startAgent(t, postern, 2, handoff);
    assert.equal((await second.write("nas", "docker start worker")).status, "ok");
    assert.deepEqual(nas.engine.actions, ["start worker"]);
    assert.equal(logins(nas), nasLogins + 1);
    assert.equal((await nas.syslog()).match(/postern.*\bprobe\b/g).length, 1);
    assert.equal((await second.read("nas", FIND_STOPPED))[0].stdout, "");

    const fallback = await second.write("pi", "docker start worker");
    const [pull, ...others] = await gitea.pulls(repo);
    assert.deepEqual([fallback.status, fallback.exit_code, fallback.pull_request], ["needs_human", 125, pull.html_url]);
    assert.deepEqual([others, pi.engine.actions, logins(pi)], [[], [], piLogins]);
    assert.match(pull.head.ref, /^claude-ops\/fix\//);
    assert.ok(pull.body.includes(REASON));
    assert.equal(inbox.messages.filter(({ message }) => message.includes(pull.html_url)).length, 1);
    assert.equal((await postern.run(["audit", "verify"])).code, 0);
  });
}
