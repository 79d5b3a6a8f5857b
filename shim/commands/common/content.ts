// Reads an open file as its kind allows: masked, or not at all.

import type { Hash } from "node:crypto";
import { pipeline } from "node:stream";
import { type Refusal, refuse } from "../../contract/refusal.ts";
import { loadCrypto, loadZlib } from "../../guard/node-modules.ts";
import type { OpenedFile } from "../../guard/paths/open.ts";
import { createFileMasker, type FileKind, HEAD_BYTES, kindOf, SETTINGS_BYTES } from "../../mask/file.ts";
import { maskChunks } from "../../mask/stream.ts";
import type { Chunks } from "./read-file.ts";

/** The unmasked bytes of one file. */
interface Source {
  whole: Chunks;
  /** Reads it once more. */
  from(start: number): Chunks;
}

/** Thrown before the first chunk. */
export class WithheldError extends Error {
  readonly refusal: Refusal;
  constructor(path: string, why: string) {
    super(`${path} ${why}`);
    this.refusal = refuse("protected", this.message, path);
  }
}

/** Not inside `peek`: a generator function is costly to make, and a walk peeks into each file twice. */
async function* rejoin(head: Buffer, rest: AsyncIterator<Buffer>, failure: Error | undefined): Chunks {
  try {
    if (head.length > 0) yield head;
    if (failure) throw failure;
    yield* { [Symbol.asyncIterator]: () => rest };
  } finally {
    await rest.return?.();
  }
}

/** Reads at least so many bytes, unless there are fewer. `all` still starts at the first. */
export async function peek(chunks: Chunks, bytes: number): Promise<{ head: Buffer; all: Chunks }> {
  const iterator = chunks[Symbol.asyncIterator]();
  const first: Buffer[] = [];
  let failure: Error | undefined;
  for (let length = 0; length < bytes; ) {
    // What came before an error is still passed on.
    const next = await iterator.next().catch((error: Error) => {
      if (first.length === 0) throw error;
      failure = error;
    });
    if (!next || next.done) break;
    first.push(next.value);
    length += next.value.length;
  }
  const head = first.length === 1 && first[0] ? first[0] : Buffer.concat(first);
  return { head, all: rejoin(head, iterator, failure) };
}

function refuseKind(path: string, kind: FileKind): void {
  if (kind.is === "compressed")
    throw new WithheldError(path, `is compressed, and may hold secrets. ${kind.unpacker} shows its text, masked.`);
  if (kind.is === "withheld") {
    const advice = "ls -l, file and sha256sum still describe it. Leave its content to a person.";
    throw new WithheldError(path, `is ${kind.format}, which no mask can see into, so it is never read. ${advice}`);
  }
}

/** For what came out of a compressed file. */
export async function* maskUnpacked(path: string, unpacked: Chunks): Chunks {
  yield* maskStream(path, unpacked, "compressed twice");
}

/** For a file that can be read only once, from its start. */
export async function* maskStream(path: string, chunks: Chunks, ifCompressed = "compressed"): Chunks {
  const { head, all } = await peek(chunks, HEAD_BYTES);
  const kind = kindOf(path, head);
  refuseKind(path, kind.is === "compressed" ? { is: "withheld", format: ifCompressed } : kind);
  yield* maskChunks(all, createFileMasker(kind, head));
}

export async function* gunzip(packed: Chunks, signal: AbortSignal): Chunks {
  try {
    // An error reaches the loop that reads, so the callback has nothing to do.
    for await (const chunk of pipeline(packed, loadZlib().createGunzip(), () => {})) {
      if (signal.aborted) return;
      yield chunk;
    }
  } catch (error) {
    throw new Error(`gzip: ${(error as Error).message}`);
  }
}

async function* hashing(chunks: Chunks, hash: Hash): Chunks {
  for await (const chunk of chunks) {
    hash.update(chunk);
    yield chunk;
  }
}

/** Whether a gzip file unpacks to text in which nothing would be masked. A damaged one may hold anything. */
async function isHarmlessGzip(path: string, packed: Chunks, signal: AbortSignal): Promise<boolean> {
  const { createHash } = loadCrypto();
  const [unmasked, masked] = [createHash("sha256"), createHash("sha256")];
  try {
    for await (const chunk of maskUnpacked(path, hashing(gunzip(packed, signal), unmasked))) masked.update(chunk);
  } catch (error) {
    if (error instanceof WithheldError) throw error;
    return false;
  }
  return !signal.aborted && unmasked.digest().equals(masked.digest());
}

/** Whether masking can start at this byte. In settings, the lines above decide what a line is. */
export const canSkipTo = (start: number, kind: FileKind): boolean =>
  start > 0 && (kind.is === "log" || (kind.is !== "secret" && start > SETTINGS_BYTES));

interface Limits {
  /** The caller needs nothing before this byte. It may get more. */
  start?: number;
  /** A larger gzip file is withheld unchecked. */
  maxGzipBytes: number;
}

export async function* maskContent(
  { path, stats }: OpenedFile,
  source: Source,
  signal: AbortSignal,
  { start = 0, maxGzipBytes }: Limits,
): Chunks {
  const { head, all } = await peek(source.whole, HEAD_BYTES);
  const kind = kindOf(path, head);
  const isSmallGzip = kind.is === "compressed" && kind.unpacker === "zcat" && stats.size <= maxGzipBytes;
  if (!(isSmallGzip && (await isHarmlessGzip(path, source.from(0), signal)))) refuseKind(path, kind);
  yield* canSkipTo(start, kind) ? maskChunks(source.from(start)) : maskChunks(all, createFileMasker(kind, head));
}

/** The checksum of a file that is only a password would confirm a guess. */
export async function* unlessBareSecret({ path }: OpenedFile, chunks: Chunks): Chunks {
  const { head, all } = await peek(chunks, HEAD_BYTES);
  if (kindOf(path, head).is === "secret")
    throw new WithheldError(path, "is only a password or a key, and its checksum could give that away. Use ls -l.");
  yield* all;
}
