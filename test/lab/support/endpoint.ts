import { randomInt } from "node:crypto";
import { once } from "node:events";
import { createServer, type Socket } from "node:net";

/** What a manifest and known_hosts need to know of a host. */
export interface Endpoint {
  name: string;
  address: string;
  port: number;
  /** Public host keys, as `<type> <base64>`. */
  hostKeys: string[];
  /** Goes into the manifest's User column. */
  user?: string;
}

/**
 * Each endpoint gets a loopback address of its own, so that labs which run at once never compete for a port. The
 * ports lie below the kernel's range for outgoing connections, and servers on every address have a range to themselves.
 */
export function pickEndpoint(name: string, everyAddress = false): Endpoint {
  const address = `127.${randomInt(1, 255)}.${randomInt(256)}.${randomInt(1, 255)}`;
  return { name, address, port: everyAddress ? randomInt(26_000, 32_000) : randomInt(20_000, 26_000), hostKeys: [] };
}

/** `count` hosts with names and addresses of their own, all played by one host that has `everyAddress`. */
export function aliases(host: Endpoint, count: number): Endpoint[] {
  return Array.from({ length: count }, (_, index) => ({
    name: `${host.name}-${index + 1}`,
    address: `127.255.${Math.floor(index / 250)}.${(index % 250) + 1}`,
    port: host.port,
    hostKeys: host.hostKeys,
  }));
}

export function knownHostsText(hosts: Endpoint[]): string {
  return hosts
    .flatMap(({ address, port, hostKeys }) => hostKeys.map((key) => `[${address}]:${port} ${key}\n`))
    .join("");
}

export function manifestText(hosts: Endpoint[]): string {
  const rows = hosts.map(({ name, address, port, user = "-" }) => `| ${name} | ${address} | ${port} | ${user} |\n`);
  return `# Lab\n\n## Hosts\n\n| Host | IP | Port | User |\n|---|---|---|---|\n${rows.join("")}`;
}

export interface Listener extends Endpoint {
  /** How many connections it has accepted. */
  connections(): number;
  stop(): Promise<void>;
}

/** A TCP port that hands each connection to `serve`. Without `serve` it accepts and stays silent. */
export async function startListener(name: string, serve?: (socket: Socket) => void): Promise<Listener> {
  const endpoint = pickEndpoint(name);
  const sockets: Socket[] = [];
  const server = createServer((socket) => {
    sockets.push(socket.on("error", () => {}).unref());
    serve?.(socket);
  });
  await once(server.listen(endpoint.port, endpoint.address), "listening");
  server.unref();
  return {
    ...endpoint,
    connections: () => sockets.length,
    async stop() {
      for (const socket of sockets) socket.destroy();
      server.close();
    },
  };
}
