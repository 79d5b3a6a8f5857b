// head and tail.

import { type Call, flagWords, hasFlag, operandValues, withoutFlags } from "../../../contract/catalog/call.ts";
import type { Refusal } from "../../../contract/refusal.ts";
import type { OpenedFile } from "../../../guard/paths/open.ts";
import { readBytes } from "../../../guard/paths/read.ts";
import { send } from "../../../guard/streams.ts";
import { HEAD_BYTES, kindOf } from "../../../mask/file.ts";
import type { Chunks } from "../../common/read-file.ts";
import type { Io, Runner } from "../../common/runner.ts";
import { feed, Inputs, NEWLINE, type Reader, readMasked } from "./inputs.ts";
import { MARGIN_BYTES, maskingStart } from "./margin.ts";

const BLOCK_BYTES = 64 * 1024;

async function startOfLastLines(file: OpenedFile, count: number, signal: AbortSignal): Promise<number> {
  let position = file.stats.size;
  for (let found = 0; found <= count && position > MARGIN_BYTES && !signal.aborted; ) {
    position -= BLOCK_BYTES;
    const read = await readBytes(file, position, BLOCK_BYTES);
    for (let at = read.indexOf(NEWLINE); at >= 0; at = read.indexOf(NEWLINE, at + 1)) found++;
  }
  return position;
}

/** Reads only as much of a big file as tail needs. With `+N` or a unit it reads all. */
function readingEnd(call: Call): Reader {
  const asked = call.flags.findLast(({ value }) => value !== undefined);
  const amount = /^-?\d+$/.test(asked?.value ?? "10") ? Math.abs(Number(asked?.value ?? 10)) : undefined;
  return async function* (file, signal): Chunks {
    if (amount === undefined || file.stats.size <= MARGIN_BYTES) return yield* readMasked(file, signal);
    // Masks can shorten the text, so a count of bytes needs the whole margin.
    if (asked?.spellings.includes("-c"))
      return yield* readMasked(file, signal, Math.max(0, file.stats.size - amount - MARGIN_BYTES));
    const kind = kindOf(file.path, await readBytes(file, 0, HEAD_BYTES));
    yield* readMasked(file, signal, await maskingStart(file, kind, await startOfLastLines(file, amount, signal)));
  };
}

async function showEnds(call: Call, io: Io, read?: Reader): Promise<number | Refusal> {
  const program = call.entry.name;
  const names = operandValues(call);
  const headings = hasFlag(call, "-v") || (names.length > 1 && !hasFlag(call, "-q"));
  const argv = [program, ...flagWords(withoutFlags(call, "-q", "-v"))];
  const inputs = new Inputs(io, { program, read });
  let [code, gap] = [0, ""];
  for await (const { shown, file, chunks } of inputs.each(names)) {
    if (headings) await send(io.stdout, `${gap}==> ${file ? shown : "standard input"} <==\n`);
    gap = "\n";
    code = Math.max(code, await feed(argv, chunks, io));
  }
  return inputs.result(code);
}

export const head: Runner = { masksInput: true, run: (call, io) => showEnds(call, io) };
export const tail: Runner = { masksInput: true, run: (call, io) => showEnds(call, io, readingEnd(call)) };
