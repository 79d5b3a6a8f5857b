/** A counting semaphore whose waiters go by priority (highest first), then by arrival. */
export class Slots {
  #limit: number;
  #taken = 0;
  readonly #waiting: { priority: number; admit(): void }[] = [];

  constructor(limit: number) {
    this.#limit = limit;
  }

  resize(limit: number): void {
    this.#limit = limit;
    this.#admit();
  }

  /** Gives the function that frees the slot, which may be called twice. After `leaseMs` the slot frees itself. */
  async take(priority = 0, leaseMs?: number): Promise<() => void> {
    await new Promise<void>((admit) => {
      const place = this.#waiting.findLastIndex((waiter) => waiter.priority >= priority) + 1;
      this.#waiting.splice(place, 0, { priority, admit });
      this.#admit();
    });
    let held = true;
    const release = (): void => {
      if (!held) return;
      held = false;
      clearTimeout(lease);
      this.#taken--;
      this.#admit();
    };
    const lease = leaseMs === undefined ? undefined : setTimeout(release, leaseMs);
    return release;
  }

  #admit(): void {
    while (this.#taken < this.#limit && this.#waiting.length > 0) {
      this.#taken++;
      this.#waiting.shift()?.admit();
    }
  }
}
