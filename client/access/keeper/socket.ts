// Lines of JSON on the socket of `postern run`.
import { lstatSync } from "node:fs";
import type { Socket } from "node:net";
import { dirname } from "node:path";
import { Deadline } from "../connect/deadline.ts";

/** The keeper greets at once, and then says something this often. */
export const BEAT_MS = 2000;
export const SILENCE_MS = 10 * BEAT_MS;
/** Room for the largest frame. */
const MAX_MESSAGE_BYTES = 32 * 1024 * 1024;

/** Whoever owns the socket sees each command and chooses its answer. */
export function isPrivate(path: string): boolean {
  try {
    const folder = lstatSync(dirname(path));
    return folder.isDirectory() && folder.uid === process.getuid?.() && (folder.mode & 0o077) === 0;
  } catch {
    return false;
  }
}

/** Closes the socket where nothing comes in time. */
export async function hearWithin<Message>(socket: Socket, ms: number): Promise<Message | undefined> {
  const deadline = new Deadline(ms);
  deadline.signal.addEventListener("abort", () => socket.destroy());
  return hear<Message>(socket).finally(() => deadline.clear());
}

/** Resolves once the socket has taken it, or has closed. */
export function tell(socket: Socket, message: object): Promise<void> {
  return new Promise((resolve) => socket.write(`${JSON.stringify(message)}\n`, () => resolve()));
}

/** The next message, leaving what follows it unread. Undefined where the socket ends first, or breaks the form. */
export async function hear<Message>(socket: Socket): Promise<Message | undefined> {
  const pieces: Buffer[] = [];
  for (let size = 0; size <= MAX_MESSAGE_BYTES; ) {
    const chunk = await nextChunk(socket);
    if (!chunk) break;
    const end = chunk.indexOf("\n");
    pieces.push(end < 0 ? chunk : chunk.subarray(0, end));
    size += chunk.length;
    if (end < 0) continue;
    socket.unshift(chunk.subarray(end + 1));
    try {
      return JSON.parse(Buffer.concat(pieces).toString());
    } catch {
      break;
    }
  }
  return undefined;
}

async function nextChunk(socket: Socket): Promise<Buffer | undefined> {
  while (!socket.destroyed) {
    const chunk: Buffer | null = socket.read();
    if (chunk) return chunk;
    await new Promise<void>((resolve) => {
      const wake = (): void => {
        socket.off("readable", wake).off("close", wake);
        resolve();
      };
      socket.on("readable", wake).on("close", wake);
    });
  }
  return undefined;
}
