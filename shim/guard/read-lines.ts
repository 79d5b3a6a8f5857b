import type { Readable } from "node:stream";

const NEWLINE = 0x0a;

/** The whole lines of a stream. A broken stream just ends, and a line that is too long gives undefined and ends it. */
export async function* linesOf(stream: Readable, mostBytes = Infinity): AsyncGenerator<string | undefined> {
  let [held, size]: [Buffer[], number] = [[], 0];
  try {
    for await (let chunk of stream as AsyncIterable<Buffer>) {
      for (let end = chunk.indexOf(NEWLINE); end >= 0 && size + end <= mostBytes; end = chunk.indexOf(NEWLINE)) {
        yield Buffer.concat([...held, chunk.subarray(0, end)]).toString();
        [held, size, chunk] = [[], 0, chunk.subarray(end + 1)];
      }
      held.push(chunk);
      size += chunk.length;
      if (size > mostBytes) return yield undefined;
    }
  } catch {
    return;
  }
}

/** The first line, leaving the rest in the stream. Undefined where it is too long, too slow or never ended. */
export function firstLine(stream: Readable, mostBytes: number, seconds: number): Promise<string | undefined> {
  return new Promise((resolve) => {
    const held: Buffer[] = [];
    let size = 0;
    const finish = (line?: string): void => {
      clearTimeout(timer);
      stream.off("data", take).off("end", finish).pause();
      resolve(line);
    };
    const take = (chunk: Buffer): void => {
      const end = chunk.indexOf(NEWLINE);
      held.push(end < 0 ? chunk : chunk.subarray(0, end));
      size += end < 0 ? chunk.length : end;
      if (size > mostBytes) finish();
      else if (end >= 0) {
        finish(Buffer.concat(held).toString());
        if (end + 1 < chunk.length) stream.unshift(chunk.subarray(end + 1));
      }
    };
    const timer = setTimeout(finish, seconds * 1000);
    stream
      .on("data", take)
      .on("end", finish)
      .on("error", () => {});
  });
}
