// Makes one JavaScript file of each test file. Loading hundreds of modules through tsx takes longer than most files' tests.
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";

const FOLDER = ".cache/bundled";

const inPlace = {
  name: "in-place",
  setup({ onLoad, onResolve }) {
    // Fixtures and scripts are found from the source's own place.
    onLoad({ filter: /\.(ts|mjs)$/ }, ({ path }) => ({
      contents: readFileSync(path, "utf8").replaceAll("import.meta.url", JSON.stringify(pathToFileURL(path))),
      loader: "ts",
    }));
    // Its `require` would not work inside an ES module.
    onResolve({ filter: /^\..*\.cjs$/ }, ({ path, resolveDir }) => ({ path: join(resolveDir, path), external: true }));
  },
};

/** Takes and gives paths from the repository's root. */
export async function bundleTests(files) {
  rmSync(FOLDER, { recursive: true, force: true });
  const output = { outdir: FOLDER, outbase: ".", format: "esm", platform: "node", target: "node20" };
  await build({
    entryPoints: files,
    bundle: true,
    packages: "external",
    plugins: [inPlace],
    logLevel: "error",
    ...output,
  });
  return files.map((file) => join(FOLDER, file.replace(/\.ts$/, ".js")));
}

export const sourceOf = (file) => file.replace(`${FOLDER}/`, "").replace(/\.js$/, ".ts");
