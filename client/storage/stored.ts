// Postern's own JSON files. Each carries `version`.
import { readFileSync } from "node:fs";
import { UsageError } from "../common/errors.ts";
import { updateFile } from "./file-lock.ts";
import { describeFileError, errorCode } from "./system-error.ts";
import { type WriteOptions, writeAtomic } from "./write-atomic.ts";

interface Schema<T> {
  safeParse(value: unknown): { success: true; data: T } | { success: false };
}

/** Undefined where there is no file. Throws a UsageError where it is unreadable, damaged or of a newer version. */
export function readStored<T>(path: string, version: number, schema: Schema<T>): T | undefined {
  const bytes = readStoredBytes(path);
  return bytes && parseStored(path, bytes, version, schema);
}

/** The first half of `readStored`. */
export function readStoredBytes(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch (error) {
    if (errorCode(error) === "ENOENT") return undefined;
    throw new UsageError(`cannot read ${path}: ${describeFileError(error)}.`);
  }
}

/** The second half of `readStored`. */
export function parseStored<T>(path: string, bytes: Buffer, version: number, schema: Schema<T>): T {
  let stored: { version?: unknown } | null = null;
  try {
    stored = JSON.parse(bytes.toString());
  } catch {
    // Reported below as damage.
  }
  if (typeof stored?.version === "number" && stored.version > version) {
    throw new UsageError(`${path} was written by a newer Postern (format ${stored.version}). Upgrade this client.`);
  }
  const { version: found, ...content } = stored ?? {};
  const parsed = schema.safeParse(content);
  if (found !== version || !parsed.success) throw new UsageError(`${path} is damaged. Restore it or delete it.`);
  return parsed.data;
}

/** Atomic. Throws the system's error. */
export function writeStored(path: string, version: number, content: object, options?: WriteOptions): void {
  writeAtomic(path, serialize(version, content), options);
}

/** For a file that several processes change. `change` is as in `updateFile`. */
export function updateStored(
  path: string,
  version: number,
  change: () => object | undefined,
  options?: WriteOptions,
): Promise<void> {
  const nextText = (): string | undefined => {
    const content = change();
    return content && serialize(version, content);
  };
  return updateFile(path, nextText, options);
}

function serialize(version: number, content: object): string {
  return `${JSON.stringify({ version, ...content })}\n`;
}
