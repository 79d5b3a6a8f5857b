import type { Host } from "../inventory/host.ts";

type Place = Pick<Host, "host" | "address" | "port">;

/**
 * The hosts of the map that a typed name or address can mean. A name outranks the typed port. An address does not,
 * since behind one address each port may be another machine.
 */
export function findHosts<Known extends Place>(hosts: Known[], typed: string, port: number | undefined): Known[] {
  const is = (text: string): boolean => text.toLowerCase() === typed.toLowerCase();
  const named = hosts.filter(({ host }) => is(host));
  const addressed = hosts.filter(({ address }) => is(address) || named.some((host) => host.address === address));
  const onPort = (candidates: Known[], wanted?: number): Known[] => candidates.filter((host) => host.port === wanted);
  const choices =
    port === undefined
      ? [named, onPort(addressed, 22), addressed]
      : [onPort(named, port), onPort(addressed, port), named];
  return choices.find((found) => found.length > 0) ?? [];
}
