// What `postern run` and the commands beneath it say to each other: lines of JSON, on one socket connection for each call.
// The keeper greets first, and the caller sends only to a keeper that it will then wait for. So no write goes two ways.
import { createHash } from "node:crypto";
import { SHIM_BUILD, VERSION } from "../../../shim/contract/version.ts";
import type { Settings } from "../../config/settings.ts";
import type { Call, ContentFrame } from "../rpc/exchange.ts";
import type { Destination, LoggedIn, Sent } from "../rpc/send.ts";

export interface Greeting {
  fingerprint: string;
}

/** Without a `call` it asks for the login alone. The bytes of a `put` follow the line. */
export interface Order {
  to: Destination;
  call?: Omit<Call, "upload" | "signal" | "onLogin" | "onFrame">;
}

/** A whole command line, for the keeper to run if it is a plain read. */
export interface Errand {
  /** The folder of the caller's Postern. */
  program: string;
  words: string[];
  variables: string;
  terminals: Record<"stdout" | "stderr", boolean>;
}

export interface Done {
  printed: [to: "stdout" | "stderr", base64: string][];
  exitCode: number;
}

/** After `declined` nothing was sent. An empty object only shows that the keeper lives. */
export interface Report {
  login?: { certificateKeyId: string | null };
  frame?: ContentFrame;
  outcome?: Sent | LoggedIn;
  done?: Done;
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
