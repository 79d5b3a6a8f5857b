import { statSync } from "node:fs";

/** Changes whenever the file does. Undefined where there is no file. */
function stampOf(path: string): string | undefined {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    // A pipe can be read only once, so what it gave stands.
    return stats && (stats.isFile() ? `${stats.ino} ${stats.size} ${stats.ctimeMs}` : "stream");
  } catch (error) {
    // The loader meets the same error, and has the words for it.
    return (error as NodeJS.ErrnoException).code === "ENOTDIR" ? undefined : "unreadable";
  }
}

/** Loads each file once, and again when it changes: a long-lived client sees a new key or pin. Undefined for no file. */
export function cacheFiles<T>(load: (path: string) => T): (path: string) => T | undefined {
  const cache = new Map<string, { stamp: string; value: T }>();
  return (path) => {
    const stamp = stampOf(path);
    if (stamp === undefined) return undefined;
    let cached = cache.get(path);
    if (cached?.stamp !== stamp) {
      cached = { stamp, value: load(path) };
      cache.set(path, cached);
    }
    return cached.value;
  };
}

/** The text of a variable, where a secret store may have added quotes or flattened the line breaks to `\n`. */
export function unflatten(text: string): string {
  return text
    .trim()
    .replace(/^(["'])(.*)\1$/s, "$2")
    .replace(/(\\+r)?\\+n|\r\n?/g, "\n");
}
