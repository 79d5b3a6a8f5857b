import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { scratch } from "../support.ts";
import { load, loadManifest } from "./support.ts";

const manifest = (...rows: string[]) => `## Hosts\n| Host | IP |\n|-|-|\n${rows.map((row) => `| ${row} |\n`).join("")}`;

test("with no source, every repo's manifest is read in the order of the repos' names", async () => {
  const repos = scratch({
    "b/claude-ops.md": manifest("pi | 192.0.2.2", "nas | "),
    "a/CLAUDE-OPS.md": manifest("nas | 192.0.2.1"),
    "a/docs/CLAUDE-OPS.md": manifest("nested | "),
    "charts/CLAUDE-OPS.md": "# Charts\nNo hosts here.",
    "plain/README.md": manifest("readme | "),
    ".trash/CLAUDE-OPS.md": manifest("hidden | "),
    "notes.txt": "",
  });
  symlinkSync(scratch({ "CLAUDE-OPS.md": manifest("linked | ") }), join(repos, "z"));
  const { hosts, lines } = await load({}, repos);
  assert.deepEqual(lines, ["nas 192.0.2.1 22 -", "pi 192.0.2.2 22 -", "linked linked 22 -"]);
  assert.deepEqual(hosts[0].manifests, [join(repos, "a/CLAUDE-OPS.md"), join(repos, "b/claude-ops.md")]);
});

test("a conflict between two repos names both files and lines", async () => {
  const repos = scratch({
    "a/CLAUDE-OPS.md": manifest("nas | 192.0.2.1"),
    "b/CLAUDE-OPS.md": manifest("pi | ", "nas | 192.0.2.9"),
  });
  await assert.rejects(load({}, repos), /b\/CLAUDE-OPS\.md:5: conflict: nas .*a\/CLAUDE-OPS\.md:4/);
});

test("no manifest anywhere, a missing file and a binary file each say what to do", async () => {
  await assert.rejects(load({}, join(scratch(), "none")), /CLAUDEOPS_REPOS_DIR/);
  await assert.rejects(load({ manifests: [join(scratch(), "none.md")] }), /none\.md: no such file/);
  await assert.rejects(load({ manifests: [scratch()] }), /a folder with no CLAUDE-OPS\.md/);
  await assert.rejects(loadManifest(Buffer.from("PK\x03\x04\x00\x00")), /is not a text file/);
});

test("arguments take a user, a port and IPv6, and say whether they named the port", async () => {
  const { hosts, lines } = await load({ targets: ["a,pi@b:2200", "[2001:db8::1]:22", "2001:db8::2", "a"] });
  assert.deepEqual(lines, ["a a 22 -", "b b 2200 pi", "2001:db8::1 2001:db8::1 22 -", "2001:db8::2 2001:db8::2 22 -"]);
  assert.deepEqual(
    hosts.map(({ portDeclared }) => portDeclared),
    [false, true, true, false],
  );
});

test("one name with two ports is two hosts", async () => {
  const { lines } = await load({ targets: ["gate:2201", "gate:2202"] });
  assert.deepEqual(lines, ["gate:2201 gate 2201 -", "gate:2202 gate 2202 -"]);
});

test("a bare name takes its address from the repos, and a broken manifest does not stop it", async () => {
  const repos = scratch({ "a/CLAUDE-OPS.md": manifest("nas | 192.0.2.1", "pi | ") });
  assert.deepEqual((await load({ targets: ["admin@nas"] }, repos)).lines, ["nas 192.0.2.1 22 admin"]);
  const broken = await load({ targets: ["nas"] }, scratch({ "a/CLAUDE-OPS.md": manifest("a b | ") }));
  assert.deepEqual(broken.lines, ["nas nas 22 -"]);
  assert.match(broken.warnings[0], /CLAUDE-OPS\.md:4/);
});

test("an argument that is no host is refused", async () => {
  for (const target of ["", "-oX=y", "a:", "a:ssh", "a:70000", "@a", "-l@a", "a b", "$(id)", "./m.md", "__proto__"]) {
    await assert.rejects(load({ targets: [target] }), { name: "UsageError", message: /^the argument/ }, target);
  }
});

test("the limits on size and on hosts are stated when they are passed", async () => {
  const rows = (count: number) => manifest(...Array.from({ length: count }, (_, index) => `h${index} | `));
  assert.equal((await loadManifest(rows(10_000))).hosts.length, 10_000);
  await assert.rejects(loadManifest(rows(10_001)), /m\.md:10004: .*limit of 10000/);
  await assert.rejects(loadManifest("x".repeat(2 * 1024 * 1024 + 1)), /limit of 2 MiB/);
});
