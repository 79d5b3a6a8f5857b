// What `postern run` and the commands beneath it say to each other: lines of JSON, on one socket connection for each call.
// The keeper greets first, and the caller sends only to a keeper that it will then wait for. So no write goes two ways.
import { createHash } from "node:crypto";
import type { Socket } from "node:net";
import { SHIM_BUILD, VERSION } from "../../../shim/contract/version.ts";
import type { Settings } from "../../config/settings.ts";
import type { Call, ContentFrame } from "../rpc/exchange.ts";
import type { Destination, LoggedIn, Sent } from "../rpc/send.ts";

export const BEAT_MS = 2000;

export interface Greeting {
  fingerprint: string;
}

/** Without a `call` it asks for the login alone. The bytes of a `put` follow the line. */
export interface Order {
  to: Destination;
  call?: Omit<Call, "upload" | "signal" | "onLogin" | "onFrame">;
}

/** After `declined` nothing was sent. An empty object only shows that the keeper lives. */
export interface Report {
  login?: { certificateKeyId: string | null };
  frame?: ContentFrame;
  outcome?: Sent | LoggedIn;
  declined?: true;
}

/** These have no bearing on how a connection is made or recorded. Any other difference, such as the key, has. */
const UNRELATED: (keyof Settings)[] = [
  "tier",
  "tierCeiling",
  "dryRun",
  "manifests",
  "inventory",
  "reposDir",
  "workspace",
  "mapMaxAgeSeconds",
  "pullRequests",
  "serveToken",
];

/** Equal for two processes that would make the same connections. */
export function fingerprintOf(settings: Settings): string {
  const related = Object.entries(settings).filter(([name]) => !UNRELATED.includes(name as keyof Settings));
  return createHash("sha256")
    .update(JSON.stringify([VERSION, SHIM_BUILD, related]))
    .digest("hex");
}

/** Resolves once the socket has taken it, or has closed. */
export function tell(socket: Socket, message: Greeting | Order | Report): Promise<void> {
  return new Promise((resolve) => socket.write(`${JSON.stringify(message)}\n`, () => resolve()));
}

/** The next message, leaving what follows it unread. Undefined where the socket ends first, or breaks the form. */
export async function hear<Message>(socket: Socket, mostBytes: number): Promise<Message | undefined> {
  const pieces: Buffer[] = [];
  for (let size = 0; size <= mostBytes; ) {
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
