// Builds the shim, the command line and the library into dist/.
import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const root = fileURLToPath(new URL("..", import.meta.url));
const { version } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
const BUILD_PLACEHOLDER = "build-id-placeholder";

async function bundle(entry, options) {
  const { outputFiles } = await build({
    absWorkingDir: root,
    entryPoints: [entry],
    bundle: true,
    platform: "node",
    format: "cjs",
    write: false,
    logLevel: "warning",
    define: { POSTERN_VERSION: JSON.stringify(version), POSTERN_SHIM_BUILD: JSON.stringify(BUILD_PLACEHOLDER) },
    ...options,
  });
  return outputFiles[0].text;
}

// Renamed into place, so that a running test never loads half a file.
function publish(name, text, mode) {
  const path = join(root, "dist", name);
  writeFileSync(`${path}.${process.pid}`, text, { mode });
  renameSync(`${path}.${process.pid}`, path);
}

const shebang = { js: "#!/usr/bin/env node" };
const client = { target: "node20", packages: "external", supported: { "dynamic-import": false } };
const [shim, cli, library] = await Promise.all([
  bundle("shim/main.ts", { target: "node18", banner: shebang }),
  bundle("client/cli/main.ts", { ...client, banner: shebang }),
  bundle("client/index.ts", client),
]);

const buildId = createHash("sha256").update(shim).digest("hex").slice(0, 16);
const stamped = (text) => text.replaceAll(BUILD_PLACEHOLDER, buildId);
mkdirSync(join(root, "dist"), { recursive: true });
publish("postern-shim.cjs", stamped(shim), 0o755);
publish("postern.cjs", stamped(cli), 0o755);
publish("index.cjs", stamped(library), 0o644);
