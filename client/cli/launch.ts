// dist/postern.cjs. It starts the command line from V8's compiled code, which saves most of the time spent loading.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Script } from "node:vm";

const filename = join(__dirname, "cli.cjs");
// The build leaves only ASCII in it, which this reads faster than UTF-8.
const source = readFileSync(filename, "latin1");

/**
 * V8 turns down the cache of another Node, and compiles as usual. Of the source it checks only the length, so both
 * files end with the source's hash.
 */
function readCache(): Buffer | undefined {
  try {
    const cache = readFileSync(join(__dirname, "cli.cache"));
    return cache.subarray(-64).toString() === source.slice(-64) ? cache.subarray(0, -64) : undefined;
  } catch {
    return undefined;
  }
}

new Script(source, { filename, cachedData: readCache() }).runInThisContext()(require, __dirname);
