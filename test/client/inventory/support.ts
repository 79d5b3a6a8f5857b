import { join } from "node:path";
import { type HostSources, loadHosts } from "../../../client/inventory/load.ts";
import { scratch } from "../support.ts";

/** `lines` has one `host address port user` for each host. */
export async function load(sources: HostSources, reposDir = scratch()) {
  const warnings: string[] = [];
  const settings = { manifests: [], inventory: undefined, reposDir, log: (line: string) => warnings.push(line) };
  const hosts = await loadHosts(settings, sources);
  const lines = hosts.map(({ host, address, port, user }) => `${host} ${address} ${port} ${user ?? "-"}`);
  return { hosts, lines, warnings };
}

export function loadManifest(text: string | Buffer) {
  return load({ manifests: [join(scratch({ "m.md": text }), "m.md")] });
}
