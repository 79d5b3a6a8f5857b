import type { Client } from "../access/types.ts";
import type { Settings } from "../config/settings.ts";

export async function withClient<T>(settings: Settings, work: (client: Client) => Promise<T>): Promise<T> {
  const { clientOn, openNetwork } = await import("../access/client.ts");
  const network = openNetwork(settings);
  const socket = process.env.POSTERN_RUN_SOCKET;
  if (socket) network.keeper = new (await import("../access/keeper/caller.ts")).KeeperLink(socket, settings);
  const client = clientOn(network);
  try {
    return await work(client);
  } finally {
    client.close();
  }
}
