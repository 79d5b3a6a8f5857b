import assert from "node:assert/strict";
import { cpSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { repoPath } from "../../lab/support/repo.ts";
import { output, run } from "../../lab/support/run.ts";
import { scratch } from "../../shim/scratch.ts";

test("compiled code counts only with its own source, and without it the command line is only slower", async () => {
  const folder = scratch();
  for (const name of ["postern.cjs", "cli.cjs", "cli.cache"]) cpSync(repoPath(`dist/${name}`), join(folder, name));
  const help = () => output(run([process.execPath, join(folder, "postern.cjs"), "read", "--help"], { env: {} }));
  const [source, cache] = [join(folder, "cli.cjs"), join(folder, "cli.cache")];

  truncateSync(cache, 50_000);
  assert.match(await help(), /that only reads/);
  // Another build whose parts have the same lengths, which is all that V8 compares.
  cpSync(repoPath("dist/cli.cache"), cache);
  const edited = readFileSync(source, "latin1").replace("that only reads", "that ONLY reads");
  writeFileSync(source, edited.replace(/^\/\/ ./, "// x"), "latin1");
  assert.match(await help(), /that ONLY reads/);
  rmSync(cache);
  assert.match(await help(), /that ONLY reads/);
});
