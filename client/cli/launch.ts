// dist/postern.cjs. It loads only the parts of the command line that a command needs, each from V8's compiled code.
// scripts/split-cli.mjs packs them.
import { openSync, readSync } from "node:fs";
import { join } from "node:path";
import { Script } from "node:vm";

const MAX_HEAD_BYTES = 8192;

interface Pack {
  /** The hash of the source. */
  id: string;
  read(part: number): Buffer | undefined;
}

/** The file stays open, so that an upgrade does not change the parts under a running server. */
function openPack(path: string): Pack {
  const descriptor = openSync(path, "r");
  const readAt = (position: number, length: number): Buffer => {
    // Not from the pool, since V8 would copy data that is not aligned.
    const bytes = Buffer.allocUnsafeSlow(length);
    return bytes.subarray(0, readSync(descriptor, bytes, 0, length, position));
  };
  const [head = ""] = readAt(0, MAX_HEAD_BYTES).toString("latin1").split("\n", 1);
  const [, id = "", ...lengths] = head.split(" ");
  const starts = [head.length + 1];
  for (const length of lengths) starts.push((starts.at(-1) ?? 0) + Number(length));
  return {
    id,
    read(part) {
      const bytes = readAt(starts[part] ?? 0, Number(lengths[part] ?? 0));
      return bytes.length === Number(lengths[part]) ? bytes : undefined;
    },
  };
}

const filename = join(__dirname, "cli.cjs");
const sources = openPack(filename);

/** V8 turns down the cache of another Node, and compiles as usual. Of the source it checks only the length. */
function openCache(): Pack | undefined {
  try {
    const cache = openPack(join(__dirname, "cli.cache"));
    return cache.id === sources.id ? cache : undefined;
  } catch {
    return undefined;
  }
}

const cache = openCache();
const loaded = new Map<number, unknown>();

/** A number names a part, and a text a package or a module of Node's. */
function load(part: number | string): unknown {
  if (typeof part === "string") return require(part);
  if (loaded.has(part)) return loaded.get(part);
  // The build leaves only ASCII in it, which this reads faster than UTF-8.
  const source = sources.read(part)?.toString("latin1");
  if (source === undefined) throw new Error(`${filename} is cut short. Install Postern again.`);
  loaded.set(part, new Script(source, { filename, cachedData: cache?.read(part) }).runInThisContext()(load, __dirname));
  return loaded.get(part);
}

load(0);
