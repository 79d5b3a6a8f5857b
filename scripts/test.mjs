// Runs every *.test.ts, or those under the paths given. As root that includes the lab, whose programs it installs.
// The tests of the emulated host are too slow for this, and have test-host.mjs.
import { spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join, normalize } from "node:path";
import { fileURLToPath } from "node:url";
import { bundleTests, sourceOf } from "./bundle-tests.mjs";
import { installTestPrograms } from "./install-test-programs.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const SLOWEST_SHOWN = 10;
const isRoot = process.getuid?.() === 0;
const inCi = !["", "0", "false"].includes(process.env.CI ?? "");

function fail(message) {
  console.error(message);
  process.exit(1);
}

/** The exit code, how many tests did not run, and the time of each file. */
function runTests(files, flags) {
  const folder = mkdtempSync(join(tmpdir(), "postern-test-"));
  const report = join(folder, "summary.json");
  const reporters = [
    ["--test-reporter=spec", "--test-reporter-destination=stdout"],
    ["--test-reporter=./scripts/test-summary.mjs", `--test-reporter-destination=${report}`],
  ];
  // One more than there are cores, since many lab tests mostly wait.
  const options = [...flags, "--test", `--test-concurrency=${availableParallelism() + 1}`, ...reporters.flat()];
  const { status } = spawnSync(process.execPath, [...options, ...files], { stdio: "inherit" });
  // A run that was killed leaves no summary.
  const { skipped = 0, files: times = [] } = JSON.parse(readFileSync(report, "utf8") || "{}");
  rmSync(folder, { recursive: true });
  return { status: status ?? 1, skipped, times };
}

function printSlowest(times) {
  if (times.length <= SLOWEST_SHOWN) return;
  console.log("\nThe slowest files:");
  for (const { name, seconds } of times.toSorted((one, other) => other.seconds - one.seconds).slice(0, SLOWEST_SHOWN))
    console.log(`${seconds.toFixed(0).padStart(5)} s  ${sourceOf(name)}`);
}

const prefixes = process.argv.slice(2).map(normalize);
const files = readdirSync("test", { recursive: true })
  .map((file) => join("test", file))
  .filter((file) => file.endsWith(".test.ts") && !file.startsWith("test/host/"))
  .filter((file) => prefixes.length === 0 || prefixes.some((prefix) => file.startsWith(prefix)))
  .sort();
const leftOut = isRoot ? [] : files.filter((file) => file.startsWith("test/lab/"));
const chosen = files.filter((file) => !leftOut.includes(file));
const leftOutNote = `Left out, because the lab needs root (run \`sudo npm test\`):\n  ${leftOut.join("\n  ")}`;

if (prefixes.some((prefix) => prefix.startsWith("test/host"))) fail("Run test/host with `npm run test:host`.");
if (files.length === 0) fail(`No *.test.ts file is under ${prefixes.join(" or ")}.`);
if (leftOut.length > 0 && (inCi || chosen.length === 0)) fail(leftOutNote);
if (isRoot) installTestPrograms();

// A part runs from the source, where a failure has its own line numbers.
const { status, skipped, times } =
  prefixes.length > 0 ? runTests(chosen, ["--import=tsx"]) : runTests(await bundleTests(chosen), []);
printSlowest(times);
if (leftOut.length > 0) console.log(`\n${leftOutNote}`);
if (inCi && skipped > 0) fail(`CI runs every test, but ${skipped} were skipped.`);
process.exit(status);
