// Packs the command line as parts that load on demand, each with V8's compiled code. client/cli/launch.ts reads them.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { setFlagsFromString } from "node:v8";
import { Script } from "node:vm";
import { transform } from "esbuild";

/** A command runs little of these, so loading all their compiled code would cost more than compiling that little. */
const MOSTLY_UNUSED = /^(shim\/commands|client\/access\/shell)\//;

const MINIFY = { minifyWhitespace: true, minifySyntax: true, lineLimit: 200 };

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

/**
 * Turns an ES module, as esbuild prints it, into the body of a function that returns its exports. esbuild's own CommonJS would give
 * each part its helpers and each name a getter. So no module may export a variable that it changes later.
 */
function link(text, numbers) {
  const load = (path) => `require(${numbers.get(basename(path)) ?? JSON.stringify(path)})`;
  return text
    .replace(/^import "(.+)";$/gm, (_, path) => `${load(path)};`)
    .replace(/^import (\{[^}]*\}) from "(.+)";$/gm, (_, names, path) => {
      return `var ${names.replaceAll(" as ", ": ")} = ${load(path)};`;
    })
    .replace(/^import (?:\* as )?(\w+) from "(.+)";$/gm, (_, name, path) => `var ${name} = ${load(path)};`)
    .replace(/\bimport\("([^"]+)"\)/g, (_, path) => `Promise.resolve().then(() => ${load(path)})`)
    .replace(/^export default (.*);$/m, "return { default: $1 };")
    .replace(/^export (\{[^}]*\});$/m, (_, names) => `return ${names.replace(/(\S+) as (\w+)/g, "$2: $1")};`);
}

const exportsVariable = (path) =>
  /^(client|shim)\//.test(path) && /^export let /m.test(readFileSync(new URL(`../${path}`, import.meta.url), "utf8"));

/** Takes esbuild's result with `splitting`. The entry becomes part 0, and parts require each other by number. */
export async function splitIntoParts({ outputFiles, metafile }, entry) {
  const changing = Object.keys(metafile.inputs).find(exportsVariable);
  if (changing)
    throw new Error(`${changing} has an \`export let\`, whose changes other parts would miss. Use a function.`);
  const outputs = Object.entries(metafile.outputs)
    .map(([path, output]) => ({ ...output, name: basename(path) }))
    .sort((one, other) => Number(other.entryPoint === entry) - Number(one.entryPoint === entry));
  const numbers = new Map(outputs.map(({ name }, index) => [name, index]));
  const asFunction = async ({ name, inputs }) => {
    const { text } = outputFiles.find(({ path }) => basename(path) === name);
    const { code } = await transform(link(text, numbers), MINIFY);
    return {
      source: `(function (require, __dirname) {"use strict";\n${code}});\n`,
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
