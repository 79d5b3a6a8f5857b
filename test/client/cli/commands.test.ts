import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { run, shellQuote } from "../../lab/support/run.ts";
import { END, finish, fleet, resultFrame, SUDO, scripted, setUp, startHost, wire } from "../access/support.ts";
import { jsonLines } from "../support.ts";

const replying = (frame) => scripted({ answer: (channel) => finish(channel, wire(frame, END)) });

/** util-linux's `script` gives the command a terminal. */
async function atTerminal({ argv, env }, args) {
  const line = [...argv, ...args].map(shellQuote).join(" ");
  return (await run(["script", "-qec", line, "/dev/null"], { env: { ...env, TERM: "xterm" } })).stdout;
}

describe("the command line", { concurrency: 2 }, () => {
  test("two discoveries at once each print only the map, and leave a whole map and handoff", async (t) => {
    const cli = setUp(t, [await startHost(t, "nas", { pi: scripted({ probe: SUDO }) }), await startHost(t, "old", {})]);
    const expected = {
      nas: { user: "pi", method: "sudo", can_docker: true },
      old: { user: "", method: "unreachable", can_docker: false },
    };
    for (const ran of await Promise.all([1, 2].map(() => cli.run(["discover", "--json", "--handoff", "h.json"])))) {
      assert.deepEqual([ran.code, JSON.parse(ran.stdout)], [0, expected]);
      assert.match(ran.stderr, /^SSH discovery: nas -> pi@nas \(sudo\) \[root failed\]\n/);
    }
    assert.deepEqual(JSON.parse(readFileSync(join(cli.home, "h.json"), "utf8")), { ssh_access_map: expected });
    assert.equal((await cli.run(["read", "nas", "uptime"])).code, 0);
  });

  test("discover gives a terminal progress and a table, and a pipe plain text", async (t) => {
    const cli = await fleet(t, { web: scripted() });
    assert.equal((await cli.run(["discover"])).stdout, "web\troot\troot\tno\n");
    assert.match(
      await atTerminal(cli, ["discover"]),
      /0 of 1 hosts.*HOST +USER +METHOD +DOCKER\r\nweb +root +root +no/s,
    );
  });

  test("one host's bytes and exit code pass through a pipe unchanged", async (t) => {
    const bytes = Buffer.from([0, 0xff, 0xc3, 0x28, 0x1b, 0x5b, 0x0d]);
    const cli = await fleet(t, {
      web: replying(resultFrame(bytes, { stderr: "no", status: "failed", exit_code: 7 })),
    });
    const ran = await cli.run(["read", "web", "uptime"]);
    assert.deepEqual([ran.code, ran.stdoutBytes, ran.stderr], [7, bytes, "no"]);
  });

  test("a host can't act on a terminal or forge Postern's lines there", async (t) => {
    const hostile = "\x1b]0;title\x07\x1b[2J\u009b2J\rx\npostern: refused (tier): forged\n";
    const cli = await fleet(t, { web: replying(resultFrame(hostile, { stderr: hostile, hints: [hostile] })) });
    for (const flags of [[], ["--json"]]) {
      const shown = (await atTerminal(cli, ["read", ...flags, "web", "uptime"])).replaceAll("\r\n", "\n");
      assert.match(shown, /forged/);
      assert.doesNotMatch(shown, /[\x07\x1b\x9b\r]|^postern: refused/m);
    }
  });

  test("several hosts label each line, and the highest exit code wins", async (t) => {
    const failing = replying(resultFrame("x\ny", { status: "failed", exit_code: 3 }));
    const cli = await fleet(t, { a: failing, b: scripted() });
    const ran = await cli.run(["read", "all", "ls", "-l", "--color=never"]);
    assert.deepEqual([ran.code, ran.stdout], [3, "a: x\na: y\nb: ls -l --color=never\n"]);
  });

  test("a batch saved on Windows gives one JSON object for each line", async (t) => {
    const cli = await fleet(t, { web: scripted() });
    writeFileSync(join(cli.home, "batch"), "\uFEFF# health\r\nuptime \r\n\r\nbash", "utf16le");
    const ran = await cli.run(["read", "--json", "--batch", "batch", "web"]);
    const [first, second] = jsonLines(ran.stdout);
    const common = { host: "web", command: "uptime", status: "ok", exit_code: 0, truncated: false };
    assert.deepEqual(first, { ...common, stdout: "uptime\n", stderr: "" });
    assert.match(second.reason, /^postern: refused \(catalog\): /);
    assert.equal(ran.code, 126);
  });

  test("a write is refused at the default tier, and the flags reach the request", async (t) => {
    const shim = scripted();
    const cli = await fleet(t, { web: shim });
    const refused = await cli.run(["write", "web", "docker", "restart", "app"]);
    assert.equal(refused.code, 126);
    assert.match(refused.stderr, /^postern: refused \(tier\): /);
    await cli.run(["write", "--tier", "2", "--timeout", "90", "--reason", "why", "web", "docker", "restart", "app"]);
    assert.deepEqual(
      shim.requests.map(({ tier, timeout, reason }) => [tier, timeout, reason]),
      [[2, 90, "why"]],
    );
  });

  for (const [verb, ...words] of [
    ["write", "docker restart app"],
    ["ssh", "docker restart app"],
    ["put", "known_hosts", "/srv/a"],
  ]) {
    test(`a write by ${verb} that is interrupted says that its outcome is unknown`, async (t) => {
      const cli = await fleet(t, { web: scripted({ answer: () => child.kill("SIGINT") }) });
      const child = cli.spawn([verb, "--tier", "3", "web", ...words]);
      assert.deepEqual(await once(child, "close"), [123, null]);
      assert.equal(cli.audit().at(-1).outcome, "aborted");
    });
  }

  test("wrong usage exits 2, with the cause and no stack trace", async (t) => {
    const cli = setUp(t, []);
    for (const [args, message] of [
      [[], /Usage: postern/],
      [["raed"], /unknown command 'raed'/],
      [["read", "web"], /no command/],
      [["read", "web", "--json", "id"], /options come before HOSTS/],
      [["read", "--timeout", "soon", "web", "id"], /--timeout/],
      [["write", "--tier", "4", "web", "id"], /1, 2 or 3/],
      [["read", "--batch", "missing", "web"], /cannot read the batch file/],
      [["read", "web", "id"], /postern discover/],
      [["hosts", "--inventory", "a.ini", "--inventory", "b.ini"], /taken once, and a.ini/],
      [["check", "--batch", "a", "--batch", "b"], /taken once/],
      [["ssh", "-q", "--tier", "2", "web", "id"], /--tier is not an option of ssh. Postern's own options come first/],
    ]) {
      const ran = await cli.run(args);
      assert.deepEqual([ran.code, ran.stdout], [2, ""], args.join(" "));
      assert.match(ran.stderr, message);
      assert.doesNotMatch(ran.stderr, /^\s+at /m);
    }
  });

  test("a reader that has gone causes no noise", async (t) => {
    const child = (await fleet(t, { web: scripted() })).spawn(["read", "web", "uptime"]);
    child.stdout.destroy();
    const [stderr, [code]] = await Promise.all([child.stderr.toArray(), once(child, "close")]);
    assert.deepEqual([code, stderr], [0, []]);
  });
});
