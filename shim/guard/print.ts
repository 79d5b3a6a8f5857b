import { writeSync } from "node:fs";
import { pause } from "./time.ts";

const DESCRIPTORS = { stdout: 1, stderr: 2 };
const FULL_PIPE_SECONDS = 0.002;

let printed = Promise.resolve();

/** One after the other, or the frames of two requests could mix in a full pipe. */
export function print(to: keyof typeof DESCRIPTORS, data: Buffer | string): Promise<void> {
  printed = printed.then(() => write(to, data));
  return printed;
}

/** Writes straight to the descriptor, which starts faster than `process.stdout`. A reader that has gone is no fault. */
async function write(to: keyof typeof DESCRIPTORS, data: Buffer | string): Promise<void> {
  const bytes = typeof data === "string" ? Buffer.from(data) : data;
  for (let sent = 0; sent < bytes.length; ) {
    try {
      sent += writeSync(DESCRIPTORS[to], bytes, sent);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EAGAIN") return;
      await pause(FULL_PIPE_SECONDS);
    }
  }
}
