// Bounds the work in flight. A step's clock starts when it gets its turn, so a queue never causes a time-out.
import { Slots } from "./slots.ts";

/**
 * Later steps go first, so that a host which has answered is finished before new ones start. A step that outlasts its
 * lease is waiting on a dead host and costs nothing, so it stops counting.
 */
const STEPS = {
  dial: { priority: 0, leaseMs: 100 },
  login: { priority: 1, leaseMs: 1000 },
  start: { priority: 2, leaseMs: 5000 },
};

/** By default sshd starts to drop connections when 10 have not logged in yet (`MaxStartups`). */
const LOGINS_PER_SERVER = 8;
const SILENT_SERVER_MS = 400;

export interface ServerTurn {
  greeted(): void;
  release(): void;
}

export class Traffic {
  readonly #slots: Slots;
  readonly #servers = new Map<string, { slots: Slots; greeted: boolean }>();

  constructor(concurrency: number) {
    this.#slots = new Slots(concurrency);
  }

  /** `work` may free its slot early. */
  async run<T>(step: keyof typeof STEPS, work: (release: () => void) => Promise<T>): Promise<T> {
    const release = await this.#slots.take(STEPS[step].priority, STEPS[step].leaseMs);
    try {
      return await work(release);
    } finally {
      release();
    }
  }

  /** Many names may share one server. One that has never answered has no limit, so that their waits overlap. */
  async turnAt(endpoint: string): Promise<ServerTurn> {
    const server = this.#servers.get(endpoint) ?? { slots: new Slots(LOGINS_PER_SERVER), greeted: false };
    this.#servers.set(endpoint, server);
    const release = await server.slots.take();
    const silence = setTimeout(() => server.greeted || server.slots.resize(Infinity), SILENT_SERVER_MS);
    return {
      greeted() {
        server.greeted = true;
        server.slots.resize(LOGINS_PER_SERVER);
      },
      release() {
        clearTimeout(silence);
        release();
      },
    };
  }
}
