// Serves many reads from one process, side by side, until the client goes or a new process should take over.
import type { Readable } from "node:stream";
import { CHANNEL_LIMITS, type Closing } from "../contract/channel.ts";
import type { Frame } from "../contract/protocol.ts";
import { attempt } from "../guard/attempt.ts";
import { forgetHost } from "../guard/lifetime.ts";
import { silentMounts } from "../guard/paths/mounts.ts";
import { linesOf } from "../guard/read-lines.ts";
import type { Session } from "../guard/session.ts";
import { type Deadline, startDeadline } from "../guard/time.ts";
import { type ErrorFrame, failureFrame, MESSAGE_BYTES, parseMessage, type Schema } from "./rpc.ts";

const WATCH_SECONDS = 1;
const MAX_RESIDENT_BYTES = 256 * 1024 * 1024;

export type Link = Pick<Session, "reply" | "gone">;

export interface Service<Message> {
  input: Readable;
  send(frame: Frame | Closing, id?: string): Promise<void>;
  schema: Schema<Message>;
  idOf(message: Message): string;
  /** Sends its first frame before it waits for anything, so that `closing` comes after it. */
  answer(message: Message, link: Link): Promise<void>;
  /** For a line that is no request. */
  reject(error: ErrorFrame): Promise<void>;
  hasChanged(): boolean;
  /** The key now gets nothing. Requests find that out for themselves, so this only ends an idle channel sooner. */
  isWithdrawn?(): boolean;
}

class Channel<Message> {
  private readonly running = new Map<string, Deadline>();
  private end = (): void => {};
  private isOpen = true;
  /** Both count the looks, which no change of the clock upsets. */
  private age = 0;
  private idleSeconds = 0;

  constructor(
    private readonly service: Service<Message>,
    private readonly gone: Deadline,
  ) {}

  async serve(first: Message | undefined): Promise<void> {
    const watch = setInterval(() => this.look(), WATCH_SECONDS * 1000);
    this.gone.signal.addEventListener("abort", () => this.close("idle"));
    if (first) void this.start(first);
    await new Promise<void>((resolve, reject) => {
      this.end = resolve;
      this.listen().then(this.gone.end, reject);
    });
    clearInterval(watch);
  }

  private async listen(): Promise<void> {
    for await (const line of linesOf(this.service.input, MESSAGE_BYTES)) {
      const cancelled = /^\{"cancel": ?"([\w-]+)"\}\s*$/.exec(line ?? "")?.[1];
      if (cancelled) this.running.get(cancelled)?.end();
      else if (this.isOpen && line?.trim() !== "") await this.take(line);
    }
  }

  private async take(line: string | undefined): Promise<void> {
    const { schema, idOf, reject, hasChanged } = this.service;
    const received = parseMessage(line, schema);
    if ("type" in received) return reject(received).finally(() => this.close("spent"));
    const isTooMany = this.running.size >= CHANNEL_LIMITS.requests || this.running.has(idOf(received.message));
    if (hasChanged()) this.close("changed");
    else if (isTooMany || this.age >= CHANNEL_LIMITS.lifeSeconds) this.close("spent");
    else void this.start(received.message);
  }

  private async start(message: Message): Promise<void> {
    const { send, idOf, answer } = this.service;
    const id = idOf(message);
    const life = startDeadline(undefined, this.gone.signal);
    this.running.set(id, life);
    let isClean = true;
    const reply = async (frame: Frame): Promise<void> => {
      // What timed out may be stuck in a call that never returns, and that holds one of Node's four threads.
      if (frame.type === "error" || (frame.type === "result" && frame.status === "timeout")) isClean = false;
      if (this.running.get(id) === life) await send(frame, id);
    };
    try {
      forgetHost();
      await answer(message, { reply, gone: life.signal });
    } catch (error) {
      await reply(failureFrame(error));
    }
    const isLarge = (attempt(process.memoryUsage.rss) ?? 0) > MAX_RESIDENT_BYTES;
    if (!isClean || isLarge || life.signal.aborted || silentMounts().length > 0) this.close("spent");
    life.end();
    this.running.delete(id);
    this.idleSeconds = 0;
    await send({ type: "end" }, id);
    this.endIfDone();
  }

  private look(): void {
    this.age += WATCH_SECONDS;
    this.idleSeconds = this.running.size > 0 ? 0 : this.idleSeconds + WATCH_SECONDS;
    if (!this.isOpen) return;
    if (this.service.hasChanged() || this.service.isWithdrawn?.()) this.close("changed");
    else if (this.idleSeconds >= CHANNEL_LIMITS.idleSeconds) this.close("idle");
  }

  private close(why: Closing["why"]): void {
    if (this.isOpen) void this.service.send({ type: "closing", why });
    this.isOpen = false;
    this.endIfDone();
  }

  private endIfDone(): void {
    if (!this.isOpen && this.running.size === 0) this.end();
  }
}

/** `first` is a request that has been read already. */
export function serveChannel<Message>(service: Service<Message>, gone: AbortSignal, first?: Message): Promise<void> {
  return new Channel(service, startDeadline(undefined, gone)).serve(first);
}
