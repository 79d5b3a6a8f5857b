// Node gives a pipe 64 KiB in each turn of the event loop, in which a host can send 2 MiB. A big batch would pile up
// in memory even behind a quick reader. So big output is written directly, for as long as the reader keeps taking it.
import { writeSync } from "node:fs";
import { errorCode } from "../storage/index.ts";

const BIG_BYTES = 16 * 1024;
const PAUSE_MS = 0.2;
/** A reader that has stopped, such as a pager, must not hold up the connections. */
const PATIENCE_MS = 50;

/** Gives what is left. The stream meets any error again, and reports it. */
function writeWhileTaken(bytes: Buffer): Buffer {
  let rest = bytes;
  let takenAt = performance.now();
  while (rest.length > 0 && performance.now() - takenAt < PATIENCE_MS) {
    try {
      rest = rest.subarray(writeSync(process.stdout.fd, rest));
      takenAt = performance.now();
    } catch (error) {
      if (errorCode(error) !== "EAGAIN") break;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, PAUSE_MS);
    }
  }
  return rest;
}

export function writeOut(data: string | Buffer): void {
  const isDirect = data.length >= BIG_BYTES && process.stdout.writableLength === 0;
  const rest = isDirect ? writeWhileTaken(typeof data === "string" ? Buffer.from(data) : data) : data;
  if (rest.length > 0) process.stdout.write(rest);
}

/** Waits for a slow reader. One that has gone ends the wait too. */
export async function whenPrinted(): Promise<void> {
  if (process.stdout.writableLength > 0) await new Promise((resolve) => process.stdout.write("", resolve));
}
