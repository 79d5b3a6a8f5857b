import { once } from "node:events";
import { chmodSync } from "node:fs";
import { connect, createServer } from "node:net";

export interface Syslog {
  /** Every message so far, one a line, as `<priority>date tag: text`. */
  read(): Promise<string>;
  close(): void;
}

/** Node has no Unix datagram sockets, but `logger` and the C library both fall back to a stream. */
export async function listenForSyslog(path: string): Promise<Syslog> {
  const streams: Buffer[][] = [];
  const server = createServer((socket) => {
    const chunks: Buffer[] = [];
    streams.push(chunks);
    socket.on("data", (chunk) => chunks.push(chunk)).on("error", () => {});
    socket.unref();
  });
  await once(server.listen(path), "listening");
  server.unref();
  chmodSync(path, 0o666);

  return {
    async read() {
      // Connections are served in order, so after this one all that was sent earlier has arrived.
      await once(connect(path).end().resume(), "close");
      const messages = streams.flatMap((chunks) =>
        Buffer.concat(chunks)
          .toString()
          .split(/[\0\n]/),
      );
      return messages.map((message) => message && `${message}\n`).join("");
    },
    close: () => void server.close(),
  };
}
