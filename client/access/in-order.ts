/** Takes each outcome in order, as soon as it and all before it are there. Waits for all, even after a rejection. */
export async function takeInOrder<T>(work: Promise<T>[], take: (outcome: T) => void): Promise<void> {
  const settled = Promise.allSettled(work);
  try {
    for (const outcome of work) take(await outcome);
  } finally {
    await settled;
  }
}

export type Source<T> = (give: (item: T) => void) => Promise<void>;

/** Like `takeInOrder`, for sources that run side by side and give many items each. It holds no item that was taken. */
export async function relayInOrder<T>(sources: Source<T>[], take: (item: T) => void | Promise<void>): Promise<void> {
  let wake = (): void => {};
  const queues = sources.map((source) => {
    const state = { items: [] as T[], hasEnded: false };
    const ending = source((item) => {
      state.items.push(item);
      wake();
    }).finally(() => {
      state.hasEnded = true;
      wake();
    });
    return { state, ending };
  });
  const settled = Promise.allSettled(queues.map(({ ending }) => ending));
  try {
    for (const { state, ending } of queues) {
      while (state.items.length > 0 || !state.hasEnded) {
        if (state.items.length > 0) await take(state.items.shift() as T);
        else await new Promise<void>((resolve) => (wake = resolve));
      }
      await ending;
    }
  } finally {
    await settled;
  }
}
