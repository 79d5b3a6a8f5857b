import { mkdirSync, mkdtempSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { type HostSources, loadHosts } from "../../../client/inventory/load.ts";
import { createScratch } from "../../lab/support/scratch.ts";

const scratch = createScratch();

/** A new folder that holds these files. */
export function folderWith(files: Record<string, string | Buffer> = {}): string {
  const folder = mkdtempSync(join(scratch, "case-"));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** `lines` has one `host address port user` for each host. */
export async function load(sources: HostSources, reposDir = folderWith()) {
  const warnings: string[] = [];
  const settings = { manifests: [], inventory: undefined, reposDir, log: (line: string) => warnings.push(line) };
  const hosts = await loadHosts(settings, sources);
  const lines = hosts.map(({ host, address, port, user }) => `${host} ${address} ${port} ${user ?? "-"}`);
  return { hosts, lines, warnings };
}

export function loadManifest(text: string | Buffer) {
  return load({ manifests: [join(folderWith({ "m.md": text }), "m.md")] });
}
