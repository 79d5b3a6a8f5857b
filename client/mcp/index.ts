import type { Client } from "../access/types.ts";
import type { McpOptions } from "./host-tools.ts";

export type { McpOptions };

/**
 * Serves the client's hosts on stdin and stdout. Resolves when stdin has ended and the calls under way have too.
 * The SDK is heavy, so it is loaded only here.
 */
export async function serveMcp(client: Client, options: McpOptions = {}): Promise<void> {
  await (await import("./server.ts")).serve(client, options);
}
