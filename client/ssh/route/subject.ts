// The names under which a host is looked up, in ssh_config and in known_hosts. Pure.
import type { TrustSubject } from "../trust/host-trust.ts";
import type { Target } from "../types.ts";
import type { HostConfig, HostQuery } from "./host-config.ts";

export function queryFor({ host, address, port, portDeclared }: Target): HostQuery {
  return { name: address, alias: host, port: portDeclared || port !== 22 ? port : undefined };
}

export function subjectOf({ name, alias: host = name }: HostQuery, config: HostConfig): TrustSubject {
  const { hostName, port, hostKeyAlias, knownHostsFiles } = config;
  // The manifest's name comes first: an address can pass to another host that is pinned too.
  const aliases = hostKeyAlias ? [hostKeyAlias] : [host, hostName];
  return { host, aliases, port: hostKeyAlias ? 22 : port, knownHostsFiles };
}
