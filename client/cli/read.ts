import type { Command } from "commander";
import { readBatchFile } from "./batch-file.ts";
import { commandLine } from "./command-words.ts";
import {
  type AskFlags,
  addAskOptions,
  addSettingsOptions,
  mapOption,
  maxOutputOption,
  onlyOnce,
  type SettingsFlags,
  settingsFrom,
  timeoutOption,
} from "./options.ts";
import { printResult } from "./print.ts";
import { whenPrinted } from "./stdout.ts";
import { withClient } from "./with-client.ts";

interface Flags extends SettingsFlags, AskFlags {
  reason?: string;
  json?: boolean;
  map?: string;
  timeout?: number;
  maxOutput?: number;
  batch?: string;
}

export function register(program: Command): void {
  const command = program
    .command("read")
    .description("run a command that only reads, on any number of hosts")
    .argument("<hosts>", "a name, a comma-separated list, @group or all")
    .argument("[command...]", "joined into one line, as ssh joins them")
    .option("--json", "print one object a line, per host and command")
    .addOption(mapOption())
    .addOption(timeoutOption())
    .addOption(maxOutputOption())
    .option("--reason <text>", "why, for the audit log and for the person who is asked")
    .option("--batch <file>", "run each line of the file (- for stdin), in one RPC per host", onlyOnce);
  addSettingsOptions(addAskOptions(command)).passThroughOptions().action(run);
}

async function run(hosts: string, words: string[], flags: Flags): Promise<void> {
  const { json, batch, map, timeout, maxOutput, ask, wait, reason } = flags;
  const typed = words.length > 0 || batch === undefined ? [commandLine(words)] : [];
  const commands = [...typed, ...(batch === undefined ? [] : readBatchFile(batch))];
  let exitCode = 0;
  await withClient(await settingsFrom(flags), (client) =>
    client.read(hosts, commands, {
      map,
      timeout,
      maxOutput,
      ask,
      wait,
      reason,
      takeResult(result, output, among): Promise<void> {
        printResult(result, output, { json, labelHosts: among.hosts > 1, labelCommands: commands.length > 1 });
        exitCode = Math.max(exitCode, result.exit_code);
        return whenPrinted();
      },
    }),
  );
  process.exitCode = exitCode;
}
