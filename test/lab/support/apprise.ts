// A loopback listener for the real `apprise` program. It needs no root.
//
//   const inbox = await startInbox();
//   after(() => inbox.stop());
//   await postern.run([...], { env: inbox.env });
//   inbox.messages;                                   // [{ title, message, type }]
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";

export type Inbox = Awaited<ReturnType<typeof startInbox>>;

export async function startInbox() {
  const messages: { title: string; message: string; type: string }[] = [];
  const server = createServer(async (request, response) => {
    messages.push((await json(request)) as (typeof messages)[number]);
    response.end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `json://127.0.0.1:${(server.address() as AddressInfo).port}/hook-secret`;
  return {
    url,
    messages,
    env: { CLAUDEOPS_APPRISE_URLS: url },
    async stop() {
      await once(server.close(), "close");
    },
  };
}
