// What a filter reads: its standard input, or files that the shim opens, checks and masks for it.

import { Readable, Writable } from "node:stream";
import { isRefusal, type Refusal } from "../../../contract/refusal.ts";
import { descriptorOf, failureOf, isOpen, type OpenedFile, release } from "../../../guard/paths/open.ts";
import { openContent } from "../../../guard/paths/read.ts";
import { runProgram } from "../../../guard/programs/spawn.ts";
import { send } from "../../../guard/streams.ts";
import { maskContent, peek, WithheldError } from "../../common/content.ts";
import { type Chunks, readFile } from "../../common/read-file.ts";
import type { Io } from "../../common/runner.ts";
import { Skipped } from "../../common/walk.ts";

export const STDIN = "-";
export const NEWLINE = 0x0a;

/** Checking a gzip file means unpacking it, which `grep -r` over old logs has no time for. */
const MAX_GZIP_BYTES = 256 * 1024;

export type Reader = (file: OpenedFile, signal: AbortSignal) => Chunks;

/** It may start before `start`. */
export function readMasked(file: OpenedFile, signal: AbortSignal, start = 0): Chunks {
  const from = (position: number): Chunks => readFile(file, signal, position);
  return maskContent(file, { whole: from(0), from }, signal, { start, maxGzipBytes: MAX_GZIP_BYTES });
}

export interface Input {
  shown: string;
  /** Absent for standard input. */
  file: OpenedFile | undefined;
  chunks: Chunks;
}

export interface Reading {
  program: string;
  read?: Reader;
  /** The least exit code once an input could not be read. */
  failureCode?: number;
  /** Where such failures go unsaid. */
  quiet?: boolean;
  /** A file that is withheld can't be passed over. */
  needsAll?: boolean;
}

export class Inputs {
  private failed = false;
  private refusal: Refusal | undefined;
  constructor(
    private readonly io: Io,
    private readonly reading: Reading,
  ) {}

  async fail(shown: string, why: string): Promise<void> {
    this.failed = true;
    if (!this.reading.quiet) await send(this.io.stderr, `${this.reading.program}: ${shown}: ${why}\n`);
  }

  refuse(refusal: Refusal): void {
    this.refusal ??= refusal;
  }

  /** An error while reading ends the content, and is reported. */
  private async *chunksOf(file: OpenedFile, shown: string): Chunks {
    const { read = readMasked } = this.reading;
    const { signal } = this.io;
    try {
      yield* read(file, signal);
    } catch (error) {
      if (error instanceof WithheldError) throw error;
      // A read that was under way when the filter had seen enough finds the file closed.
      if (descriptorOf(file) >= 0 && !signal.aborted) await this.fail(shown, failureOf(error).failure);
    }
  }

  /** A file of a kind that is withheld gives a refusal. */
  async of(file: OpenedFile, shown: string): Promise<Input | Refusal> {
    try {
      return { shown, file, chunks: (await peek(this.chunksOf(file, shown), 1)).all };
    } catch (error) {
      return (error as WithheldError).refusal;
    }
  }

  /** No names stand for standard input. Each file stays open until the next is asked for. */
  async *each(names: string[]): AsyncGenerator<Input> {
    const withheld: Refusal[] = [];
    const skipped = new Skipped();
    try {
      for await (const [shown, input] of this.open(names)) {
        if (!isRefusal(input)) yield input;
        else {
          withheld.push(input);
          skipped.add(shown);
        }
      }
    } finally {
      // As with a glob, one file that is withheld does not stop the others.
      if (withheld[0] && (withheld.length === names.length || this.reading.needsAll)) this.refuse(withheld[0]);
      else skipped.tell(this.reading.program, this.io);
    }
  }

  private async *open(names: string[]): AsyncGenerator<[string, Input | Refusal]> {
    for (const shown of names.length > 0 ? names : [STDIN]) {
      if (this.io.signal.aborted || this.refusal) return;
      if (shown === STDIN) {
        yield [shown, { shown, file: undefined, chunks: this.io.stdin?.readable ? this.io.stdin : Readable.from([]) }];
        continue;
      }
      const opened = await openContent(shown, this.io);
      try {
        if (isRefusal(opened)) this.refuse(opened);
        else if (isOpen(opened)) yield [shown, await this.of(opened, shown)];
        else await this.fail(shown, opened.failure);
      } finally {
        await release(opened);
      }
    }
  }

  /** All of them as one stream. With `wholeLines`, a file's last line never runs into the next file's first. */
  async *joined(names: string[], wholeLines = false): Chunks {
    let last = NEWLINE;
    for await (const { chunks } of this.each(names)) {
      if (wholeLines && last !== NEWLINE) yield Buffer.of(NEWLINE);
      last = NEWLINE;
      for await (const chunk of chunks) {
        last = chunk.at(-1) ?? last;
        yield chunk;
      }
    }
  }

  result(code: number): number | Refusal {
    return this.refusal ?? (this.failed ? Math.max(code, this.reading.failureCode ?? 1) : code);
  }
}

export async function feed(argv: string[], chunks: Chunks, io: Io): Promise<number> {
  if (chunks === io.stdin) return runProgram(argv, io);
  const stdin = Readable.from(chunks, { objectMode: false });
  try {
    return await runProgram(argv, { ...io, stdin });
  } finally {
    stdin.destroy();
  }
}

/** For a program that answers in one short line. */
export async function feedForAnswer(argv: string[], chunks: Chunks, io: Io): Promise<{ code: number; answer: string }> {
  let answer = "";
  const stdout = new Writable({
    write(chunk: Buffer, _encoding, done): void {
      answer += chunk;
      done();
    },
  });
  const code = await feed(argv, chunks, { ...io, stdout });
  return { code, answer };
}
