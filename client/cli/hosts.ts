import type { Command } from "commander";
import { addSettingsOptions, addSourceOptions, type SettingsFlags, type SourceFlags, settingsFrom } from "./options.ts";
import { formatTable, printJson } from "./print.ts";

interface HostsFlags extends SettingsFlags, SourceFlags {
  json?: boolean;
}

export function register(program: Command): void {
  const command = program
    .command("hosts")
    .description("show the hosts as they were understood, without dialling any")
    .argument("[host[:port]...]", "hosts named directly")
    .option("--json", "print an array of host, address, port and user");
  addSettingsOptions(addSourceOptions(command)).action(async (targets: string[], flags: HostsFlags) => {
    const { loadHosts } = await import("../inventory/load.ts");
    const sources = { manifests: flags.manifest, inventory: flags.inventory, targets };
    const hosts = await loadHosts(await settingsFrom(flags), sources);
    if (flags.json) {
      const entries = hosts.map(({ host, address, port, user }) => ({ host, address, port, user }));
      printJson(entries, 2);
      return;
    }
    const rows = hosts.map((one) => [one.host, one.address, `${one.port}`, one.user ?? "-", one.groups.join() || "-"]);
    process.stdout.write(formatTable([["HOST", "ADDRESS", "PORT", "USER", "GROUPS"], ...rows]));
  });
}
