// One request and its reply, on one channel.
import type { Readable } from "node:stream";
import { type Frame, LIMITS, type Request, type Verb } from "../../../shim/contract/protocol.ts";
import { oneLine } from "../../common/printable.ts";
import { fail } from "../../ssh/failure.ts";
import type { Channel, Connection, Failure } from "../../ssh/types.ts";
import { Deadline, within } from "../connect/deadline.ts";
import { badReply, CLOUD_IMAGE_NOTICE, diagnose, linkLost, mismatch } from "./diagnose.ts";
import { FrameReader, MAX_NOISE_BYTES, type Reading } from "./frames.ts";

/** For the shim to start, to end a command that is over its time, and for the reply to travel. */
const GRACE_MS = 5000;
const PROBE_SETTING = "probe_timeout_seconds (POSTERN_PROBE_TIMEOUT)";
const AFTER_NOTICE_MS = 1000;
const KEPT_STDERR_CHARACTERS = 2048;
/** What a frame may hold beside a command's output: the line's parts, a refusal, a probe's operations. */
const FRAME_OVERHEAD_BYTES = 1024 * 1024;

export type ContentFrame = Exclude<Frame, { type: "accepted" | "error" | "end" }>;

export interface Call {
  host: string;
  verb: Verb;
  request: Request;
  /** The bytes of a `put`. */
  upload?: Readable | undefined;
  /** The longest that the shim may work on it. The shim's own figure can only shorten this. */
  seconds: number;
  signal?: AbortSignal | undefined;
  /** A read that may share a channel with others, whose shim then stays for the next. */
  expectMore?: boolean | undefined;
  /** Learns the certificate of the connection, before any frame comes. */
  onLogin?: ((certificateKeyId: string | null) => void) | undefined;
  /** False for a frame that does not belong in this reply. */
  onFrame(frame: ContentFrame): boolean | Promise<boolean>;
}

/** `unsent`: no channel opened. `not_run`: the host showed that nothing ran. `unknown`: anything may have. */
export type RpcFailure = Failure & { fate: "unsent" | "not_run" | "unknown" };

export type Outcome = { ok: true } | RpcFailure;

export interface ExchangeOptions {
  openMs: number;
  /** In place of `openChannel`. */
  open?: Opener;
  /** Called at each frame: the host has done the costly part, which is starting the shim. */
  onAnswer(): void;
}

export type Opener = (connection: Connection, command: string, ms: number) => Promise<Channel | Failure>;

export const openChannel: Opener = (connection, command, ms) =>
  within(ms, (signal) => connection.exec(command, signal));

export function unopened(failure: Failure): RpcFailure {
  const advice = failure.cause === "timed_out" ? ` For a slow host, raise ${PROBE_SETTING}.` : "";
  return { ...failure, next: failure.next + advice, fate: "unsent" };
}

export async function exchange(connection: Connection, call: Call, options: ExchangeOptions): Promise<Outcome> {
  const { openMs, onAnswer, open = openChannel } = options;
  const channel = await open(connection, `${call.verb} --rpc`, openMs);
  return channel.ok ? converse(connection, channel, call, onAnswer) : unopened(channel);
}

/** Sends the request on an open channel, takes the reply, and closes the channel. */
export async function converse(
  connection: Connection,
  channel: Channel,
  call: Call,
  onAnswer: () => void,
): Promise<Outcome> {
  if (call.signal?.aborted) {
    channel.close();
    return { ...cancelled(call), fate: "unsent" };
  }
  const reply = new Reply(call, channel, connection.banner, onAnswer);
  try {
    return await reply.receive();
  } finally {
    reply.close();
  }
}

/** The shim ends its own waits after `seconds`, and its reply then has to arrive. */
function probeWaitMs({ seconds }: Call): number {
  return seconds * 1000 + Math.min(seconds * 1000, GRACE_MS);
}

export function cancelled({ host }: Pick<Call, "host">): Failure {
  return fail("timed_out", `the call to ${host} was cancelled`, "");
}

class Reply {
  readonly #call: Call;
  readonly #channel: Channel;
  readonly #banner: string;
  readonly #onAnswer: () => void;
  readonly #reader: FrameReader;
  readonly #deadline: Deadline;
  #stderr = "";
  #answered = false;
  #redirected = false;
  #seconds: number;
  #bytesLeft: number;

  constructor(call: Call, channel: Channel, banner: string, onAnswer: () => void) {
    [this.#call, this.#channel, this.#banner, this.#onAnswer] = [call, channel, banner, onAnswer];
    const outputBytes = Math.max(call.request.max_output ?? 0, LIMITS.defaultOutputBytes);
    // Two streams in base64 take 8/3 of the cap.
    this.#reader = new FrameReader(Math.min(LIMITS.frameBytes, 3 * outputBytes + FRAME_OVERHEAD_BYTES));
    const contentBytes = call.request.get ? LIMITS.fileBytes : (call.request.lines?.length ?? 1) * outputBytes;
    this.#bytesLeft = 3 * contentBytes + MAX_NOISE_BYTES + 4 * FRAME_OVERHEAD_BYTES;
    this.#seconds = call.seconds;
    // A long batch gives a host no longer to start answering than one command does.
    const startSeconds = Math.min(call.seconds, call.request.timeout ?? LIMITS.defaultSeconds);
    this.#deadline = new Deadline(call.verb === "probe" ? probeWaitMs(call) : startSeconds * 1000 + GRACE_MS);
    call.signal?.addEventListener("abort", this.#deadline.expire);
  }

  receive(): Promise<Outcome> {
    const { stream, stderr } = this.#channel;
    stream.on("error", () => {});
    stderr.on("data", (chunk: Buffer) => {
      this.#stderr = (this.#stderr + chunk.toString()).slice(-KEPT_STDERR_CHARACTERS);
      this.#noticeRedirection();
    });
    // Stdin stays open: its end is how the shim learns that the client has gone.
    stream.write(`${JSON.stringify(this.#call.request)}\n`);
    this.#call.upload?.on("error", this.#deadline.expire).pipe(stream, { end: false });
    const expired = new Promise<RpcFailure>((resolve) => {
      this.#deadline.signal.addEventListener("abort", () => resolve(this.#overdue()));
    });
    return Promise.race([this.#readFrames(), expired]);
  }

  close(): void {
    this.#deadline.clear();
    this.#call.signal?.removeEventListener("abort", this.#deadline.expire);
    this.#call.upload?.unpipe();
    this.#channel.close();
  }

  async #readFrames(): Promise<Outcome> {
    for await (const chunk of chunksOf(this.#channel.stream)) {
      this.#bytesLeft -= chunk.length;
      if (this.#bytesLeft < 0) return { ...badReply(this.#call.host, "it is too large"), fate: "unknown" };
      for (const reading of this.#reader.read(chunk)) {
        const outcome = this.#deadline.signal.aborted ? this.#overdue() : await this.#take(reading);
        if (outcome) return outcome;
      }
      this.#noticeRedirection();
    }
    return this.#cutShort();
  }

  async #take(reading: Reading): Promise<Outcome | undefined> {
    const { host, onFrame } = this.#call;
    const isFirst = !this.#answered;
    this.#answered = true;
    this.#onAnswer();
    if ("fault" in reading) return { ...badReply(host, reading.fault), fate: "unknown" };
    if ("otherProtocol" in reading) {
      return { ...mismatch(host, reading.otherProtocol), fate: isFirst ? "not_run" : "unknown" };
    }
    const { frame } = reading;
    if (frame.type === "end") return { ok: true };
    if (frame.type === "error") {
      const cause = frame.code === "internal" ? "bad_reply" : "shim_too_old";
      const message = `the shim on ${host} could not serve the request: ${oneLine(frame.message)}`;
      const next = `Run \`postern doctor ${host}\`; if the shim differs from this client's, upgrade it with the role.`;
      return { ...fail(cause, message, next), fate: frame.code === "internal" ? "unknown" : "not_run" };
    }
    if (isFirst && this.#call.verb !== "probe") {
      if (frame.type === "accepted") this.#seconds = Math.max(0, Math.min(frame.seconds, this.#seconds));
      this.#deadline.reset(this.#seconds * 1000 + GRACE_MS);
    }
    if (frame.type === "accepted" || (await onFrame(frame))) return undefined;
    return { ...badReply(host, `a ${frame.type} frame is out of place`), fate: "unknown" };
  }

  #noticeRedirection(): void {
    if (this.#answered || this.#redirected || !CLOUD_IMAGE_NOTICE.test(this.#said())) return;
    this.#redirected = true;
    this.#deadline.reset(AFTER_NOTICE_MS);
  }

  #said(): string {
    return `${this.#reader.noise}\n${this.#stderr}`;
  }

  #overdue(): RpcFailure {
    const { host, signal } = this.#call;
    if (signal?.aborted) return { ...cancelled(this.#call), fate: "unknown" };
    if (this.#redirected && !this.#answered) {
      return {
        ...diagnose(host, { said: this.#said(), code: null, signal: null, banner: this.#banner }),
        fate: "unknown",
      };
    }
    const what = this.#answered ? `the shim's reply did not end within ${this.#seconds} s` : "no shim answered in time";
    const said = this.#answered ? "" : oneLine(this.#said().slice(-200));
    const message = `${host} accepted the login, but ${what}${said && `: "${said}"`}`;
    const setting = this.#call.verb === "probe" ? PROBE_SETTING : "--timeout";
    const next = `Check the host's load and the account's start-up files. For a slow host, raise ${setting}.`;
    return { ...fail("timed_out", message, next), fate: "unknown" };
  }

  async #cutShort(): Promise<RpcFailure> {
    const { host } = this.#call;
    const { code, signal } = await this.#channel.exit;
    if (code === null && signal === null) return { ...linkLost(host), fate: "unknown" };
    const failure = diagnose(host, { said: this.#said(), code, signal, banner: this.#banner });
    if (this.#answered || this.#reader.isMidFrame) {
      return { ...(failure.cause === "node_crashed" ? failure : badReply(host, "it stops short")), fate: "unknown" };
    }
    // The shim says `accepted` before anything runs, so a shell's own complaint means that nothing did.
    const neverStarted = failure.cause !== "node_crashed" && code !== 0 && this.#said().trim() !== "";
    return { ...failure, fate: neverStarted ? "not_run" : "unknown" };
  }
}

/** Ends quietly where the stream breaks: the channel's exit says what happened. */
async function* chunksOf(stream: Readable): AsyncGenerator<Buffer> {
  try {
    yield* stream.iterator({ destroyOnReturn: false });
  } catch {
    return;
  }
}
