import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { allEntries } from "../../../../shim/commands/catalog.ts";
import { repoPath } from "../../../lab/support/repo.ts";

const bundle = readFileSync(repoPath("dist/postern-shim.cjs"), "utf8");

test("the built shim carries neither the catalog's examples nor the code that compares fingerprints", () => {
  const { accepts, refuses } = allEntries().find(({ name }) => name === "docker pull");
  assert.ok(bundle.includes('write("docker pull"') && bundle.includes("function diffVerbs"));
  for (const text of [...accepts, ...Object.keys(refuses), "diffFingerprints"]) assert.ok(!bundle.includes(text), text);
});

test("a probe starts without the catalog, the parser and the verbs that run commands", () => {
  const atStart = bundle.replace(/^function loadDeferred\(\) \{$.*^ {2}return \{ CATALOG,/ms, "");
  assert.match(atStart, /^\/\/ shim\/verbs\/probe\.ts$/m);
  assert.deepEqual(atStart.match(/^\/\/ shim\/(commands\/|line\/|verbs\/(read|write)\.ts).*/gm), null);
});
