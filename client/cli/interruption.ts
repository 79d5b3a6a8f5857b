/** Gives the work a moment to end in good order: a write records that its outcome is unknown, a copy cleans up. */
export function whenInterrupted(): AbortSignal {
  const interruption = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM"]) {
    process.once(signal, () => {
      interruption.abort();
      setTimeout(() => process.kill(process.pid, signal), 2000).unref();
    });
  }
  return interruption.signal;
}
