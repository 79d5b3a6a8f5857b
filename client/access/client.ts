import type { Settings } from "../config/settings.ts";
import { Network } from "./connect/network.ts";
import { openNotifyingAudit } from "./notifying-audit.ts";
import type { Client } from "./types.ts";

/** Keeps connections open between calls, until `close`. Each call reads the map afresh. */
export function createClient(settings: Settings): Client {
  return clientOn(openNetwork(settings));
}

export const openNetwork = (settings: Settings): Network => new Network(settings, openNotifyingAudit(settings));

export function clientOn(network: Network): Client {
  return {
    settings: network.settings,
    discover: async (options = {}) => (await import("./discovery/discover.ts")).discover(network, options),
    read: async (hosts, commands, options = {}) =>
      (await import("./run/read.ts")).read(network, hosts, [commands].flat(), options),
    write: async (hosts, command, options = {}) =>
      (await import("./run/write.ts")).write(network, hosts, command, options),
    transfer: async (host, transfer, options = {}) =>
      (await import("./run/transfer.ts")).transfer(network, host, transfer, options),
    close: () => network.close(),
  };
}
