/** Takes each outcome in order, as soon as it and all before it are there. Waits for all, even after a rejection. */
export async function takeInOrder<T>(work: Promise<T>[], take: (outcome: T) => void): Promise<void> {
  const settled = Promise.allSettled(work);
  try {
    for (const outcome of work) take(await outcome);
  } finally {
    await settled;
  }
}
