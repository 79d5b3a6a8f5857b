// One `read --channel`. Each request gets a lane, which looks to its reply like a channel of its own.
import { Duplex, Readable } from "node:stream";
import { CHANNEL_LIMITS, type Closing } from "../../../shim/contract/channel.ts";
import type { Channel, Failure } from "../../ssh/types.ts";
import { MAX_NOISE_BYTES } from "./frames.ts";
import { LaneSorter } from "./lanes.ts";

type Exit = Awaited<Channel["exit"]>;

const NO_EXIT: Exit = { code: null, signal: null };

export interface Lane extends Channel {
  /** The shim has sent a frame of this request's. */
  isAnswered: boolean;
  isWhole: boolean;
  /** The shim said that it starts nothing more, or it was given up on. */
  isTurnedAway: boolean;
  end(exit: Exit): void;
}

export class ReadChannel {
  readonly opening: Promise<Channel | Failure>;
  /** How long its shim took to start. Undefined until it has answered once. */
  startMs: number | undefined;
  /** Why it takes no more requests. */
  closedFor: Closing["why"] | undefined;
  exitCode: number | null = null;
  readonly #lanes = new Map<string, Lane>();
  readonly #onChanged: () => void;
  readonly #openedAt = performance.now();
  #channel: Channel | undefined;
  #unclaimedBytes = 0;

  constructor(opening: Promise<Channel | Failure>, onChanged: () => void) {
    this.#onChanged = onChanged;
    this.opening = opening.then((channel) => {
      if (channel.ok) this.#listen(channel);
      else this.closedFor = "spent";
      return channel;
    });
  }

  get isOpen(): boolean {
    return this.#channel !== undefined;
  }

  get hasRoom(): boolean {
    return !this.closedFor && this.#lanes.size < CHANNEL_LIMITS.requests;
  }

  /** Nothing may be written to it before `opening` has settled. */
  addLane(id: string): Lane {
    const write = (line: Buffer, _encoding: string, done: () => void): void => {
      if (!lane.isTurnedAway) this.#channel?.stream.write(line);
      done();
    };
    const stream = new Duplex({ read(): void {}, write });
    const stderr = new Readable({ read(): void {} });
    let end: Lane["end"] = () => {};
    const exit = new Promise<Exit>((resolve) => {
      end = (status): void => {
        this.#lanes.delete(id);
        stream.push(null);
        resolve(status);
      };
    });
    const close = (): void => this.#leave(id, lane);
    const lane: Lane = {
      ok: true,
      stream,
      stderr,
      exit,
      close,
      end,
      isAnswered: false,
      isWhole: false,
      isTurnedAway: false,
    };
    this.#lanes.set(id, lane);
    return lane;
  }

  /** For a shim that does not answer. Its other requests keep their own deadlines. */
  abandon(lane: Lane): void {
    lane.isTurnedAway = true;
    lane.end(NO_EXIT);
  }

  /** It closes once its requests have ended. */
  retire(why: Closing["why"] = "spent"): void {
    this.closedFor ??= why;
    if (this.#lanes.size === 0) this.#channel?.close();
  }

  #leave(id: string, lane: Lane): void {
    this.#lanes.delete(id);
    if (!lane.isWhole && this.#lanes.size > 0) this.#channel?.stream.write(`${JSON.stringify({ cancel: id })}\n`);
    if (!lane.isWhole || this.closedFor) this.retire();
  }

  #listen(channel: Channel): void {
    this.#channel = channel;
    const sorter = new LaneSorter({
      frame: (id, type) => this.#takerOf(id, type),
      closing: (why) => this.#closing(why),
      other: (bytes) => this.#forAll((lane) => lane.stream.push(bytes)),
    });
    const count = (chunk: Buffer): void => {
      this.#unclaimedBytes = this.#lanes.size > 0 ? 0 : this.#unclaimedBytes + chunk.length;
      if (this.#unclaimedBytes > MAX_NOISE_BYTES) this.retire();
    };
    channel.stream.on("error", () => {}).on("data", count);
    channel.stream.on("data", (chunk: Buffer) => sorter.sort(chunk));
    channel.stderr.on("data", count).on("data", (chunk: Buffer) => this.#forAll((lane) => lane.stderr.push(chunk)));
    void channel.exit.then((exit) => {
      this.exitCode = exit.code;
      sorter.flush();
      this.#forAll((lane) => lane.end(exit));
      this.retire();
    });
    if (this.closedFor) this.retire();
  }

  #takerOf(id: string, type: string): ((bytes: Buffer) => void) | undefined {
    const lane = this.#lanes.get(id);
    if (!lane) return undefined;
    this.startMs ??= performance.now() - this.#openedAt;
    lane.isAnswered = true;
    lane.isWhole = type === "end";
    return (bytes) => void (this.#lanes.has(id) && lane.stream.push(bytes));
  }

  #closing(why: Closing["why"]): void {
    this.#forAll((lane) => lane.isAnswered || this.abandon(lane));
    this.retire(why);
    if (why === "changed") this.#onChanged();
  }

  #forAll(act: (lane: Lane) => unknown): void {
    for (const lane of [...this.#lanes.values()]) act(lane);
  }
}
