// Packs the command line as parts that load on demand, each with V8's compiled code. client/cli/launch.ts reads them.
import { createHash } from "node:crypto";
import { basename } from "node:path";
import { setFlagsFromString } from "node:v8";
import { Script } from "node:vm";
import { transform } from "esbuild";

/** A command runs little of these, so loading all their compiled code would cost more than compiling that little. */
const MOSTLY_UNUSED = /^shim\/commands\//;

/** With `eager` it compiles every function, where V8 would leave each until its first call. */
function compile(source, eager) {
  if (eager) setFlagsFromString("--no-lazy");
  const script = new Script(source);
  // A cache records the flags, and is turned down where they differ.
  setFlagsFromString("--lazy");
  return script.createCachedData();
}

/** A first line with the id and each part's length, and then the parts. */
function pack(id, parts) {
  const head = `// ${id} ${parts.map(({ length }) => length).join(" ")}\n`;
  return Buffer.concat([head, ...parts].map((part) => Buffer.from(part)));
}

/** Takes esbuild's result with `splitting`. The entry becomes part 0, and parts require each other by number. */
export async function splitIntoParts({ outputFiles, metafile }, entry) {
  const outputs = Object.entries(metafile.outputs)
    .map(([path, output]) => ({ ...output, name: basename(path) }))
    .sort((one, other) => Number(other.entryPoint === entry) - Number(one.entryPoint === entry));
  const numbers = new Map(outputs.map(({ name }, index) => [name, index]));
  const asFunction = async ({ name, inputs }) => {
    const { text } = outputFiles.find(({ path }) => basename(path) === name);
    const numbered = text.replace(/"\.\/([\w.-]+)"/g, (path, file) =>
      numbers.has(file) ? `"${numbers.get(file)}"` : path,
    );
    const { code } = await transform(numbered, {
      format: "cjs",
      supported: { "dynamic-import": false },
      minifyWhitespace: true,
      minifySyntax: true,
      lineLimit: 200,
    });
    return {
      source: `(function (require, module, __dirname) {"use strict";\n${code}});\n`,
      eager: !Object.keys(inputs).some((path) => MOSTLY_UNUSED.test(path)),
    };
  };
  return Promise.all(outputs.map(asFunction));
}

export function packParts(parts) {
  const sources = parts.map(({ source }) => source);
  const caches = parts.map(({ source, eager }) => compile(source, eager));
  const id = createHash("sha256").update(sources.join("")).digest("hex");
  return { source: pack(id, sources), cache: pack(id, caches) };
}
