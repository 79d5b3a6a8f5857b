// Builds the shim, the command line and the library into dist/.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { deferModules } from "./defer-modules.mjs";
import { dropExamples } from "./drop-examples.mjs";
import { packParts, splitIntoParts } from "./split-cli.mjs";
import { trimStartUp } from "./trim-start-up.mjs";

const root = fileURLToPath(new URL("..", import.meta.url));
const { version, dependencies } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
const BUILD_PLACEHOLDER = "build-id-placeholder";
const bundledPackages = new Set();

async function bundle(entry, options, finish = ({ outputFiles }) => outputFiles[0].text) {
  const built = await build({
    absWorkingDir: root,
    entryPoints: [entry],
    bundle: true,
    platform: "node",
    format: "cjs",
    write: false,
    metafile: true,
    logLevel: "warning",
    define: { POSTERN_VERSION: JSON.stringify(version), POSTERN_SHIM_BUILD: JSON.stringify(BUILD_PLACEHOLDER) },
    ...options,
  });
  for (const input of Object.keys(built.metafile.inputs)) {
    const [folder] = /^[^:]*node_modules\/[^/]+/.exec(input) ?? [];
    if (folder) bundledPackages.add(folder);
  }
  return finish(built, entry);
}

// Renamed into place, so that a running test never loads half a file.
function publish(name, text, mode = 0o644, folder = "dist") {
  const path = join(root, folder, name);
  mkdirSync(join(root, folder), { recursive: true });
  writeFileSync(`${path}.${process.pid}`, text, { mode });
  renameSync(`${path}.${process.pid}`, path);
}

function licenseOf(folder) {
  const file = readdirSync(join(root, folder)).find((name) => /^licen[cs]e/i.test(name));
  return `${folder.split("/").at(-1)}\n\n${readFileSync(join(root, folder, file), "utf8").trim()}\n`;
}

/** They take longer than all the rest, so they are kept until the shim or the code that makes them changes. */
async function publishFingerprints() {
  const [tool, path] = [join(root, "scripts/fingerprints"), join(root, "dist/fingerprints.json")];
  const madeFrom = sha256(shim + readdirSync(tool).map((name) => readFileSync(join(tool, name), "utf8")));
  if (existsSync(path) && readFileSync(path, "utf8").includes(madeFrom)) return;
  await import("tsx/cjs");
  const { fingerprintShim, loadShim } = createRequire(import.meta.url)(join(tool, "index.ts"));
  const fingerprints = fingerprintShim(await loadShim(root), root);
  publish("fingerprints.json", JSON.stringify({ made_from: madeFrom, ...fingerprints }));
}

/** Node reads ASCII faster than UTF-8. esbuild escapes all else, except in regular expressions. */
const toAscii = (text) =>
  text.replace(/[^\0-\x7f]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
const sha256 = (text) => createHash("sha256").update(text).digest("hex");
const shebang = { js: "#!/usr/bin/env node" };
const client = { target: "node20", supported: { "dynamic-import": false } };
// A read or a discovery loads these, and finding and compiling their files would cost more than the read.
const inlined = ["commander", "markdown-it", "ssh2", "yaml", "zod"];
// The shell parser is an ES module, which early Node 20 can't require. It gets a file of its own, loaded on demand.
const parserApart = {
  name: "parser-apart",
  setup: ({ onResolve }) => onResolve({ filter: /^unbash$/ }, () => ({ path: "./shell-parser.cjs", external: true })),
};
const [shim, shimStart, launcher, cli, library, parser] = await Promise.all([
  bundle("shim/main.ts", { target: "node18", banner: shebang }, deferModules).then(dropExamples).then(toAscii),
  bundle("shim/start.ts", { target: "node18" }),
  bundle("client/cli/launch.ts", { ...client, banner: shebang }),
  bundle(
    "client/cli/main.ts",
    {
      target: client.target,
      format: "esm",
      splitting: true,
      outdir: "parts",
      external: [...Object.keys(dependencies).filter((name) => !inlined.includes(name)), "*.node"],
      plugins: [trimStartUp, parserApart],
    },
    splitIntoParts,
  ),
  bundle("client/index.ts", { ...client, packages: "external", plugins: [parserApart] }),
  bundle("unbash", { ...client, minify: true, lineLimit: 200 }),
]);

const buildId = sha256(shim).slice(0, 16);
const stamped = (text) => text.replaceAll(BUILD_PLACEHOLDER, buildId);
const packed = packParts(cli.map((part) => ({ ...part, source: toAscii(stamped(part.source)) })));
// The role has its own copy, so that it works wherever it is copied to.
for (const folder of ["dist", "deploy/roles/postern/files"]) {
  publish("postern-shim.cjs", stamped(shim), 0o755, folder);
  publish("postern-shim-start.cjs", shimStart, 0o644, folder);
}
publish("cli.cjs", packed.source);
publish("cli.cache", packed.cache);
publish("postern.cjs", launcher, 0o755);
// For the PATH of `postern run`. They are files, since npm packs no links.
for (const name of ["ssh", "postern"]) publish(name, `${shebang.js}\nrequire("../postern.cjs");\n`, 0o755, "dist/bin");
publish("package.json", '{ "type": "commonjs" }\n', 0o644, "dist/bin");
publish("shell-parser.cjs", parser);
publish("index.cjs", stamped(library));
publish("postern.1", execFileSync(process.execPath, [join(root, "dist/postern.cjs"), "manual"]));
await publishFingerprints();
publish("BUNDLED-LICENSES.txt", [...bundledPackages].sort().map(licenseOf).join("\n\n"));
