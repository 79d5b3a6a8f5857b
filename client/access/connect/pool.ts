import type { Connection, Failure, Target } from "../../ssh/types.ts";

/** Bounds memory and descriptors on a large fleet. The longest unused connection goes first. */
const MAX_IDLE = 64;

export interface Lease {
  ok: true;
  connection: Connection;
  /** It was open before this call, so it may have died unnoticed. */
  reused: boolean;
  /** Other calls are using it, so a new channel may have to queue. */
  shared: boolean;
  /** A connection that is not `healthy` gets no new calls, and closes when those on it end. */
  release(healthy: boolean): void;
  /** The same for a connection that turns out to be outdated, also long after the release. */
  retire(): void;
}

interface Entry {
  opening: Promise<Connection | Failure>;
  users: number;
}

/** One connection for each user and host, kept between calls. */
export class Pool {
  readonly #entries = new Map<string, Entry>();
  readonly #unclosed = new Set<Entry>();

  async lease(target: Target, user: string, open: () => Promise<Connection | Failure>): Promise<Lease | Failure> {
    const key = keyOf(target, user);
    const known = this.#entries.get(key);
    const entry = known ?? this.#add(key, open());
    const shared = entry.users++ > 0;
    const release = (healthy: boolean): void => this.#release(key, entry, healthy);
    const connection = await entry.opening.catch((error) => {
      release(false);
      throw error;
    });
    if (connection.ok && !(known && connection.closed)) {
      const retire = (): void => void (this.#entries.get(key) === entry && this.#retire(key));
      return { ok: true, connection, reused: known !== undefined, shared, release, retire };
    }
    release(false);
    return connection.ok ? this.lease(target, user, open) : connection;
  }

  /** Takes over the connection of a successful probe. */
  keep(target: Target, user: string, connection: Connection): void {
    const key = keyOf(target, user);
    this.#retire(key);
    this.#add(key, Promise.resolve(connection));
    this.#trim();
  }

  /** Later calls log in afresh. Calls under way finish. */
  retireAll(): void {
    for (const key of [...this.#entries.keys()]) this.#retire(key);
  }

  close(): void {
    this.#entries.clear();
    for (const entry of this.#unclosed) this.#close(entry);
  }

  #add(key: string, opening: Entry["opening"]): Entry {
    const entry = { opening, users: 0 };
    this.#entries.set(key, entry);
    this.#unclosed.add(entry);
    return entry;
  }

  #release(key: string, entry: Entry, healthy: boolean): void {
    entry.users--;
    if (this.#entries.get(key) === entry) {
      this.#entries.delete(key);
      if (healthy) this.#entries.set(key, entry);
    }
    if (entry.users === 0 && this.#entries.get(key) !== entry) this.#close(entry);
    this.#trim();
  }

  #trim(): void {
    const idle = [...this.#entries].filter(([, entry]) => entry.users === 0);
    for (const [key] of idle.slice(0, -MAX_IDLE)) this.#retire(key);
  }

  #retire(key: string): void {
    const entry = this.#entries.get(key);
    this.#entries.delete(key);
    if (entry?.users === 0) this.#close(entry);
  }

  #close(entry: Entry): void {
    if (!this.#unclosed.delete(entry)) return;
    entry.opening.then(
      (connection) => connection.ok && connection.close(),
      () => {},
    );
  }
}

function keyOf({ host, address, port }: Target, user: string): string {
  return JSON.stringify([host, address, port, user]);
}
