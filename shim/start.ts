// postern-shim-start.cjs: the installed shim's first line names this file, and this file runs the shim. It only saves
// time, by keeping V8's compiled code between requests. `node postern-shim` does the same without it.
import { isAscii } from "node:buffer";
import {
  closeSync,
  fstatSync,
  fsyncSync,
  lstatSync,
  mkdirSync,
  openSync,
  readFileSync,
  readSync,
  renameSync,
  rmSync,
  type Stats,
  writeFileSync,
} from "node:fs";
import { Script } from "node:vm";
import { LOAD_ALL } from "./contract/start.ts";
import { attempt } from "./guard/attempt.ts";
import { onlyRootWrites } from "./guard/paths/ownership.ts";

const CACHE_FOLDER = "/var/cache/postern";

interface Cache {
  path: string;
  /** What it must have been made from. */
  stamp: string;
}

const isRootsOwn = (path: string): boolean => onlyRootWrites(lstatSync(path));

/**
 * The cache is code, so it counts only if root made it, and made it from this very file. V8 crashes on damaged code, so
 * the file holds it twice: comparing the copies is quicker than loading anything that computes a checksum.
 */
function readCache({ path, stamp }: Cache): Buffer | undefined {
  try {
    if (!["/var/cache", CACHE_FOLDER, path].every(isRootsOwn) || !lstatSync(path).isFile()) return undefined;
    const cache = readFileSync(path);
    if (cache.toString("latin1", 0, stamp.length) !== stamp) return undefined;
    const middle = (stamp.length + cache.length) >> 1;
    const code = cache.subarray(stamp.length, middle);
    return code.length > 0 && code.equals(cache.subarray(middle)) ? code : undefined;
  } catch {
    return undefined;
  }
}

function writeCache({ path, stamp }: Cache, script: Script): void {
  const draft = `${path}.${process.pid}`;
  try {
    mkdirSync(CACHE_FOLDER, { recursive: true, mode: 0o755 });
    if (!["/var/cache", CACHE_FOLDER].every(isRootsOwn)) return;
    const descriptor = openSync(draft, "w", 0o644);
    try {
      const code = script.createCachedData();
      writeFileSync(descriptor, Buffer.concat([Buffer.from(stamp), code, code]));
      fsyncSync(descriptor);
      renameSync(draft, path);
    } finally {
      rmSync(draft, { force: true });
    }
  } catch {
    // A full or read-only disk costs only speed.
  }
}

function cacheOf(name: string, ...files: (Stats | undefined)[]): Cache {
  const states = files.map((file) => `${file?.ino} ${file?.size} ${file?.mtimeMs} ${file?.ctimeMs}`);
  // A multiple of 8, since V8 would copy data that is not aligned.
  return { path: `${CACHE_FOLDER}/${name}.v8`, stamp: `3 ${process.version} ${states.join(" ")}`.padEnd(256) };
}

/** Reads the file between the two ends of a function, since joining texts of this size would copy them once more. */
function readAsFunction(descriptor: number, size: number): string {
  const [opening, closing] = ["(function (require) { //", "\n})"];
  const bytes = Buffer.allocUnsafe(opening.length + size + closing.length);
  let end = bytes.write(opening);
  for (let read = 1; read > 0; end += read) read = readSync(descriptor, bytes, end, opening.length + size - end, null);
  end += bytes.write(closing, end);
  return bytes.toString(isAscii?.(bytes) ? "latin1" : "utf8", 0, end);
}

// The shim shows no stack trace, and the first that Node formats has V8 look for every line's end.
Error.stackTraceLimit = 0;
// From here on the process looks as if Node had been given the shim, and this file as an option.
process.execArgv.push(...process.argv.splice(1, 1));
const filename = process.argv[1] ?? "";
const shim = openSync(filename, "r");
const stats = fstatSync(shim);
const source = readAsFunction(shim, stats.size);
closeSync(shim);

// V8 loads all of a cache at once, so a probe has a small one of its own. The policy decides what a probe runs.
const whole = cacheOf("shim", stats);
const isProbe = process.env.SSH_ORIGINAL_COMMAND?.startsWith("probe");
const own = isProbe
  ? cacheOf(
      "probe",
      stats,
      attempt(() => lstatSync("/etc/postern/policy.json")),
    )
  : whole;
const isRoot = process.getuid?.() === 0;
const cachedData = readCache(own) ?? (isProbe && !isRoot ? readCache(whole) : undefined);
const script = new Script(source, { filename, cachedData });
// At the exit, so that the cache holds the functions that a request runs.
if (isRoot && (!cachedData || script.cachedDataRejected))
  process.on("exit", () => {
    if (own === whole) (process as NodeJS.EventEmitter).emit(LOAD_ALL);
    writeCache(own, script);
  });
script.runInThisContext()(require);
