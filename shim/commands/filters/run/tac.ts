// tac. The real program copies its whole input to /tmp first, which a big log or a full disk does not allow.

import { operandValues } from "../../../contract/catalog/call.ts";
import type { OpenedFile } from "../../../guard/paths/open.ts";
import { readBytes } from "../../../guard/paths/read.ts";
import { copy, send } from "../../../guard/streams.ts";
import { type FileKind, HEAD_BYTES, kindOf } from "../../../mask/file.ts";
import { canSkipTo } from "../../common/content.ts";
import type { Chunks } from "../../common/read-file.ts";
import type { Io, Runner } from "../../common/runner.ts";
import { feed, Inputs, NEWLINE, readMasked } from "./inputs.ts";
import { maskingStart } from "./margin.ts";

const MEBIBYTE = 1024 * 1024;
const MAX_BUFFERED_BYTES = 32 * MEBIBYTE;
const BLOCK_BYTES = 4 * MEBIBYTE;
/** What is looked for is mostly near the end, so blocks grow from there. */
const LAST_BLOCK_BYTES = 64 * 1024;

function reverseLines(text: Buffer): Buffer {
  const reversed = Buffer.allocUnsafe(text.length);
  for (let start = 0; start < text.length; ) {
    const end = text.indexOf(NEWLINE, start) + 1 || text.length;
    text.copy(reversed, text.length - end, start, end);
    start = end;
  }
  return reversed;
}

async function readRange(file: OpenedFile, start: number, end: number): Promise<Buffer> {
  const bytes = await readBytes(file, start, end - start);
  if (bytes.length < end - start) throw new Error("read: It was truncated while it was being read");
  return bytes;
}

function countNewlines(text: Buffer): number {
  let count = 0;
  for (let at = text.indexOf(NEWLINE); at >= 0; at = text.indexOf(NEWLINE, at + 1)) count++;
  return count;
}

/** The whole lines that fit into a block before `end`, or else the one long line that ends there. */
async function blockBefore(
  file: OpenedFile,
  end: number,
  signal: AbortSignal,
): Promise<{ start: number; lines: number }> {
  const blockBytes = Math.min(LAST_BLOCK_BYTES + file.stats.size - end, BLOCK_BYTES);
  // The last byte belongs to the last line, whether or not it is a line end.
  for (let to = end - 1; to > 0 && !signal.aborted; to -= blockBytes) {
    const from = Math.max(0, to - blockBytes);
    const text = await readRange(file, from, to);
    const isNearest = to === end - 1;
    if (isNearest && from === 0) return { start: 0, lines: countNewlines(text) + 1 };
    const edge = isNearest ? text.indexOf(NEWLINE) : text.lastIndexOf(NEWLINE);
    if (edge >= 0) return { start: from + edge + 1, lines: isNearest ? countNewlines(text) : 1 };
  }
  return { start: 0, lines: 1 };
}

/** Passes over `skip` lines, and gives the next `take`. */
async function* sliceLines(chunks: Chunks, skip: number, take: number): Chunks {
  let seen = 0;
  for await (const chunk of chunks) {
    let start = seen >= skip ? 0 : chunk.length;
    for (let at = chunk.indexOf(NEWLINE); at >= 0; at = chunk.indexOf(NEWLINE, at + 1)) {
      if (++seen === skip) start = at + 1;
      if (seen === skip + take) return yield chunk.subarray(start, at + 1);
    }
    yield chunk.subarray(start);
  }
}

/** Each block is masked forwards, as cat would, and then turned round. Masks keep the number of lines. */
async function* readBackwards(file: OpenedFile, kind: FileKind, signal: AbortSignal): Chunks {
  for (let end = file.stats.size; end > 0 && !signal.aborted; ) {
    const { start, lines } = await blockBefore(file, end, signal);
    const from = await maskingStart(file, kind, start);
    const skip = countNewlines(await readRange(file, from, start));
    const masked = sliceLines(readMasked(file, signal, from), skip, lines);
    if (lines === 1) yield* masked;
    else {
      const pieces: Buffer[] = [];
      for await (const piece of masked) pieces.push(piece);
      yield reverseLines(Buffer.concat(pieces));
    }
    end = start;
  }
}

/** In memory where it fits. The real tac gets anything larger. */
async function reverseStream(chunks: Chunks, io: Io): Promise<number> {
  const source = chunks[Symbol.asyncIterator]();
  const pieces: Buffer[] = [];
  async function* everything(): Chunks {
    yield* pieces.splice(0);
    yield* { [Symbol.asyncIterator]: () => source };
  }
  for (let size = 0; size <= MAX_BUFFERED_BYTES; ) {
    const next = await source.next();
    if (next.done) return send(io.stdout, reverseLines(Buffer.concat(pieces))).then(() => 0);
    pieces.push(next.value);
    size += next.value.length;
  }
  return feed(["tac"], everything(), io);
}

export const tac: Runner = {
  masksInput: true,
  async run(call, io) {
    const reversed = new Set<OpenedFile | undefined>();
    async function* read(file: OpenedFile, signal: AbortSignal): Chunks {
      const { path, stats } = file;
      const kind = stats.size > BLOCK_BYTES ? kindOf(path, await readRange(file, 0, HEAD_BYTES)) : undefined;
      if (!kind || !canSkipTo(stats.size, kind)) return yield* readMasked(file, signal);
      reversed.add(file);
      yield* readBackwards(file, kind, signal);
    }
    const inputs = new Inputs(io, { program: "tac", read });
    let code = 0;
    for await (const { file, chunks } of inputs.each(operandValues(call))) {
      if (reversed.has(file)) await copy(chunks, io.stdout, io.signal);
      else code = Math.max(code, await reverseStream(chunks, io));
    }
    return inputs.result(code);
  },
};
