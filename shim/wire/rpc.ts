// The wire form for programs: one line of JSON in, frames out.
import type * as z from "zod/mini";
import type { Closing } from "../contract/channel.ts";
import { encodeFrame, type Frame, LIMITS, PROTOCOL } from "../contract/protocol.ts";
import { describeIssue } from "../contract/read-policy.ts";
import { print } from "../guard/print.ts";
import { firstLine } from "../guard/read-lines.ts";

const REQUEST_SECONDS = 30;
/** What the first half adds to a request when it hands it on. */
const HANDOVER_BYTES = 8 * 1024;
export const MESSAGE_BYTES = LIMITS.requestBytes + HANDOVER_BYTES;

export type ErrorFrame = Extract<Frame, { type: "error" }>;
export type Schema<Message> = z.ZodMiniType<Message>;
type Received<Message> = { message: Message } | ErrorFrame;

export const sendFrame = (frame: Frame | Closing, id?: string): Promise<void> =>
  print("stdout", encodeFrame(frame, id));

export function failureFrame(error: unknown): ErrorFrame {
  const cause = error instanceof Error ? error.message : error;
  const message = `the shim failed (${cause}). Look at the host before repeating a write.`;
  return { type: "error", code: "internal", message };
}

export async function receive<Message>(schema: Schema<Message>): Promise<Received<Message>> {
  return parseMessage(await firstLine(process.stdin, MESSAGE_BYTES, REQUEST_SECONDS), schema);
}

/** `line` is undefined where none came whole. */
export function parseMessage<Message>(line: string | undefined, schema: Schema<Message>): Received<Message> {
  const bad = (message: string): ErrorFrame => ({ type: "error", code: "request", message });
  if (line === undefined)
    return bad(`a request is one line of JSON on stdin, of at most ${LIMITS.requestBytes} bytes.`);
  let data: unknown;
  try {
    data = JSON.parse(line);
  } catch {
    return bad("the request is not valid JSON.");
  }
  const theirs = (data as { protocol?: unknown } | null)?.protocol;
  if (typeof theirs === "number" && theirs !== PROTOCOL) {
    const next = theirs > PROTOCOL ? "Upgrade the shim: run the role again." : "Upgrade the client.";
    return {
      type: "error",
      code: "protocol",
      message: `the client speaks protocol ${theirs}, and the shim ${PROTOCOL}. ${next}`,
    };
  }
  const parsed = schema.safeParse(data);
  return parsed.success
    ? { message: parsed.data }
    : bad(`in the request, ${parsed.error.issues.slice(0, 5).map(describeIssue).join("; ")}.`);
}

/** The client holds stdin open, so its end means that the client has gone. A body is left for the verb to read. */
export function watchStdin(hasBody: boolean, onGone: () => void): void {
  if (process.stdin.readableEnded) onGone();
  process.stdin.on("end", onGone).on("error", onGone);
  if (!hasBody) process.stdin.resume();
}
