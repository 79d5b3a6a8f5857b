// Reads the log a piece at a time, so that memory stays flat however long it is.
import { openSync, readSync } from "node:fs";
import { errorCode } from "../storage/index.ts";

export interface Line {
  text: string;
  /** The byte offset at which the line starts. */
  start: number;
  /** False for a last line with no newline. */
  whole: boolean;
}

const CHUNK_BYTES = 64 * 1024;
const NEWLINE = 0x0a;

export function readChunk(fd: number, start: number, end: number): Buffer {
  const chunk = Buffer.allocUnsafe(end - start);
  return chunk.subarray(0, readSync(fd, chunk, 0, chunk.length, start));
}

export function* linesForward(fd: number, from: number, to: number): Generator<Line> {
  let rest: Buffer = Buffer.alloc(0);
  let start = from;
  for (let position = from; position < to; position += CHUNK_BYTES) {
    rest = Buffer.concat([rest, readChunk(fd, position, Math.min(to, position + CHUNK_BYTES))]);
    for (let end = rest.indexOf(NEWLINE); end !== -1; end = rest.indexOf(NEWLINE)) {
      yield { text: rest.toString("utf8", 0, end), start, whole: true };
      start += end + 1;
      rest = rest.subarray(end + 1);
    }
  }
  if (rest.length > 0) yield { text: rest.toString(), start, whole: false };
}

export function* linesBackward(fd: number, from: number, to: number): Generator<string> {
  let rest: Buffer = Buffer.alloc(0);
  for (let position = to; position > from; position -= CHUNK_BYTES) {
    rest = Buffer.concat([readChunk(fd, Math.max(from, position - CHUNK_BYTES), position), rest]);
    for (let start = rest.lastIndexOf(NEWLINE); start !== -1; start = rest.lastIndexOf(NEWLINE)) {
      yield rest.toString("utf8", start + 1);
      rest = rest.subarray(0, start);
    }
  }
  yield rest.toString();
}

/** Undefined where there is no log yet. The caller closes the descriptor. */
export function openIfPresent(path: string): number | undefined {
  try {
    return openSync(path, "r");
  } catch (error) {
    if (errorCode(error) === "ENOENT") return undefined;
    throw error;
  }
}
