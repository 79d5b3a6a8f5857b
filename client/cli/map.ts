import { type Command, Option } from "commander";
import type { Cycle } from "../access/types.ts";
import { mapRows } from "../status/formats/table.ts";
import { formatMap, MAP_FORMATS, type MapFormat } from "../status/map.ts";
import { addSettingsOptions, mapOption, type SettingsFlags, settingsFrom } from "./options.ts";
import { formatTable } from "./print.ts";

interface MapFlags extends SettingsFlags {
  format?: MapFormat | "table";
  map?: string;
  handoff?: string;
}

export function register(program: Command): void {
  const command = program
    .command("map")
    .description("show the current access map, without probing")
    .addOption(new Option("--format <format>", "a table unless given").choices(["table", ...MAP_FORMATS]))
    .addOption(new Option("--json", "the same as --format json").implies({ format: "json" }))
    .option("--handoff <file>", "also set ssh_access_map in this JSON file, and keep its other keys")
    .addOption(mapOption());
  addSettingsOptions(command).action(async (flags: MapFlags) => {
    const settings = await settingsFrom(flags);
    const cycle = await (await import("../access/cycle.ts")).loadCycle(settings, { map: flags.map });
    if (flags.handoff !== undefined) await (await import("../access/handoff.ts")).writeHandoff(flags.handoff, cycle);
    const { format = "table" } = flags;
    process.stdout.write(format === "table" ? plainTable(cycle) : await formatMap(settings, cycle, format));
  });
}

function plainTable(cycle: Cycle): string {
  const [heading = [], ...rows] = mapRows(cycle);
  return formatTable([heading.map((title) => title.toUpperCase()), ...rows]);
}
