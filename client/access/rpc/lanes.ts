// Sorts what a channel prints by request, without holding a frame back, so that each reply keeps its own size limits.
import type { Closing } from "../../../shim/contract/channel.ts";
import { FRAME_MARKER, PROTOCOL } from "../../../shim/contract/protocol.ts";

const START = `${FRAME_MARKER}${PROTOCOL} {`;
/** Room for the marker, the longest id and a type. */
const HEAD_BYTES = 128;
const HEAD = /^(?:"id":"([\w-]{1,64})",)?"type":"(\w+)"(?:,"why":"(\w+)")?/;
const NEWLINE = 0x0a;

export interface Recipients {
  /** The start of a frame of that request. Gives what takes its bytes, if anybody still waits for them. */
  frame(id: string, type: string): ((bytes: Buffer) => void) | undefined;
  closing(why: Closing["why"]): void;
  /** What is for no request in particular, such as a login shell's complaint or the shim's own failure. */
  other(bytes: Buffer): void;
}

export class LaneSorter {
  readonly #recipients: Recipients;
  /** The start of a line, too short to tell whose it is. */
  #head: Buffer = Buffer.alloc(0);
  /** Takes the rest of this line. */
  #sink: ((bytes: Buffer) => void) | undefined;

  constructor(recipients: Recipients) {
    this.#recipients = recipients;
  }

  sort(chunk: Buffer): void {
    let rest = this.#head.length > 0 ? Buffer.concat([this.#head, chunk]) : chunk;
    this.#head = Buffer.alloc(0);
    while (rest.length > 0) {
      const end = rest.indexOf(NEWLINE) + 1;
      const piece = end > 0 ? rest.subarray(0, end) : rest;
      const sink = this.#sink ?? this.#sinkFor(piece, end > 0);
      if (sink) sink(piece);
      else this.#head = piece;
      this.#sink = end > 0 ? undefined : sink;
      rest = rest.subarray(piece.length);
    }
  }

  /** At the channel's end. */
  flush(): void {
    if (this.#head.length > 0) this.#recipients.other(this.#head);
  }

  #sinkFor(piece: Buffer, isWhole: boolean): ((bytes: Buffer) => void) | undefined {
    const head = piece.toString("latin1", 0, HEAD_BYTES);
    if (head === "\n") return ignore;
    if (!isWhole && head.length < HEAD_BYTES && START.startsWith(head.slice(0, START.length))) return undefined;
    const [, id, type, why] = (head.startsWith(START) && HEAD.exec(head.slice(START.length))) || [];
    if (id && type) return this.#recipients.frame(id, type) ?? ignore;
    if (type === "closing") this.#recipients.closing(why === "changed" || why === "idle" ? why : "spent");
    // The shim's last word must not pass for the end of a reply.
    return type === "closing" || type === "end" ? ignore : this.#recipients.other;
  }
}

function ignore(): void {}
