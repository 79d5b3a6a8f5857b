// The first half's end of the pipes to one root half, which may serve several reads at once.
import type { ChildProcess } from "node:child_process";
import type { Readable } from "node:stream";
import type { Cancel, Closing } from "../contract/channel.ts";
import { FRAME_MARKER, type Frame } from "../contract/protocol.ts";
import { exitCodeOf, killGroup } from "./programs/spawn.ts";
import { linesOf } from "./read-lines.ts";
import type { Handover } from "./root-half.ts";

/** `unread`: the root half closed, or ended, before it said a word on the request. `cut`: it ended later. */
type Ending = "whole" | "unread" | "cut";

interface Asker {
  relay(frame: Frame): Promise<void>;
  end(ending: Ending): void;
  isAnswered: boolean;
}

export class RootProcess {
  /** False where sudo refused. The root half greets before it is told anything, so a sudo that hung has run nothing. */
  readonly started: Promise<boolean>;
  hasGreeted = false;
  takesMore = true;
  /** How many requests wait for its greeting. */
  waiting = 0;
  private readonly askers = new Map<string, Asker>();

  constructor(private readonly child: ChildProcess) {
    void exitCodeOf(child);
    this.started = new Promise((resolve) => void this.listen(resolve).finally(() => resolve(false)));
  }

  ask(handover: Handover, relay: Asker["relay"], body?: Readable): Promise<Ending> {
    const { id } = handover.request;
    if (!this.takesMore) return Promise.resolve("unread");
    this.tell(handover);
    if (this.child.stdin) body?.pipe(this.child.stdin);
    return new Promise((resolve) => {
      const end = (ending: Ending): void => {
        this.askers.delete(id);
        resolve(ending);
      };
      this.askers.set(id, { relay, end, isAnswered: false });
    });
  }

  tell(message: Handover | Cancel): void {
    this.child.stdin?.write(`${JSON.stringify(message)}\n`);
  }

  /** The end of its input tells the root half that the client has gone. */
  hangUp(): void {
    this.takesMore = false;
    this.child.stdin?.destroy();
  }

  kill(): void {
    this.hangUp();
    killGroup(this.child);
    this.child.stdout?.destroy();
  }

  private async listen(greeted: (started: true) => void): Promise<void> {
    for await (const line of this.child.stdout ? linesOf(this.child.stdout) : []) {
      if (!line?.startsWith(FRAME_MARKER)) continue;
      const { id, ...frame }: { id?: string } & (Frame | Closing) = JSON.parse(line.slice(line.indexOf(" ")));
      this.hasGreeted = true;
      greeted(true);
      if (frame.type === "closing") this.close(false);
      else if (id !== undefined || frame.type !== "accepted") await this.deliver(frame, id);
    }
    this.close(true);
  }

  /** A frame without an id is for all. */
  private async deliver(frame: Frame, id: string | undefined): Promise<void> {
    for (const [asked, asker] of [...this.askers]) {
      if (asked !== (id ?? asked)) continue;
      asker.isAnswered = true;
      if (frame.type === "end") asker.end("whole");
      else if (frame.type !== "accepted") await asker.relay(frame);
    }
  }

  private close(hasEnded: boolean): void {
    this.takesMore = false;
    for (const { isAnswered, end } of [...this.askers.values()]) {
      if (!isAnswered) end("unread");
      else if (hasEnded) end("cut");
    }
  }
}
