import assert from "node:assert/strict";
import { test } from "node:test";
import { repoPath } from "../../lab/support/repo.ts";
import { run } from "../../lab/support/run.ts";
import { scratch } from "../support.ts";

const cwd = scratch({
  "m.md": "## Hosts\n| Host | IP |\n|-|-|\n| nas | 192.0.2.1 |\n",
  "bad.md": "## Hosts\n| Host | Port |\n|-|-|\n| nas | x |\n",
  "i.ini": "[web]\nweb1:2200 ansible_user=deploy\n",
  "i.yml": "all:\n  hosts:\n    db:\n",
  // The command line's parts load through vm, and each parser is known by a name in its source.
  "loaded.cjs": `const vm = require("vm");
    const marks = { "markdown-it": "html_inline", yaml: "YAMLParseError" };
    vm.Script = class extends vm.Script {
      constructor(source, options) {
        super(source, options);
        for (const name in marks) if (source.includes(marks[name])) console.error("loads " + name);
      }
    };`,
});

function hosts(words: string, nodeOptions: string[] = []) {
  const argv = [process.execPath, ...nodeOptions, repoPath("dist/postern.cjs"), "hosts", ...words.split(" ")];
  return run(argv, { cwd, env: { HOME: cwd, POSTERN_RUNTIME_DIR: cwd, CLAUDEOPS_REPOS_DIR: cwd } });
}

test("postern hosts prints manifests, then the inventory, then arguments, as a table or as JSON", async () => {
  assert.deepEqual((await hosts("--inventory i.ini --manifest m.md pi@sensor")).stdout.split("\n"), [
    "HOST    ADDRESS    PORT  USER    GROUPS",
    "nas     192.0.2.1  22    -       -",
    "web1    web1       2200  deploy  web",
    "sensor  sensor     22    pi      -",
    "",
  ]);
  const { stdout } = await hosts("--json --manifest m.md");
  assert.deepEqual(JSON.parse(stdout), [{ host: "nas", address: "192.0.2.1", port: 22, user: null }]);
});

test("a fault exits 2 with one line, and prints no hosts", async () => {
  const { code, stdout, stderr } = await hosts("--json --manifest m.md --manifest bad.md");
  assert.deepEqual([code, stdout], [2, ""]);
  assert.match(stderr, /^postern: bad\.md:4: "x" is not a port\..*\n$/);
});

test("a parser is loaded only for its own format", async () => {
  const expected = {
    "a:22": [],
    "--inventory i.ini": [],
    "--inventory i.yml": ["yaml"],
    "--manifest m.md": ["markdown-it"],
  };
  for (const [words, parsers] of Object.entries(expected)) {
    const { stderr } = await hosts(words, ["--require", "./loaded.cjs"]);
    const loaded = ["markdown-it", "yaml"].filter((name) => stderr.includes(`loads ${name}`));
    assert.deepEqual(loaded, parsers, words);
  }
});
