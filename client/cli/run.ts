import type { Command } from "commander";
import type { Client } from "../access/types.ts";
import { UsageError } from "../common/errors.ts";
import {
  addSettingsOptions,
  addSourceOptions,
  addTierOptions,
  type SettingsFlags,
  type SourceFlags,
  settingsFrom,
  type WriteFlags,
} from "./options.ts";

type Flags = SettingsFlags & SourceFlags & WriteFlags & { newCycle?: boolean };

export function register(program: Command): void {
  const command = program
    .command("run")
    .description("run an agent with a tier as its ceiling and the ssh drop-in; tier 1 starts a new cycle")
    .usage("--tier <n> [options] -- command...")
    .argument("<command...>", "the agent and its arguments");
  addTierOptions(command).option("--new-cycle", "start a new cycle at a higher tier too");
  addSettingsOptions(addSourceOptions(command)).passThroughOptions().action(run);
}

async function prepareMap(client: Client, flags: Flags): Promise<void> {
  const { settings } = client;
  const { findCycle, startCycle } = await import("../dropin/current-map.ts");
  const startsCycle = flags.newCycle || (flags.tier ?? settings.tier) === 1;
  if (!startsCycle && (await findCycle(settings))) return;
  const { manifest: manifests, inventory } = flags;
  const named = manifests || inventory ? { manifests, inventory } : undefined;
  if (await startCycle(client, named)) return;
  settings.log("postern: warning: no hosts are known. Run `postern deploy HOST`, or give --manifest or --inventory.");
}

async function run(words: string[], flags: Flags): Promise<void> {
  if (words[0] === "") throw new UsageError("the command is empty. Write: postern run --tier 1 -- COMMAND");
  const settings = await settingsFrom(flags, { tier: flags.tier, dryRun: flags.dryRun });
  if (flags.tier && flags.tier > settings.tier) {
    settings.log(`postern: note: running at tier ${settings.tier}, the ceiling that this run inherited.`);
  }
  const { clientOn, openNetwork } = await import("../access/client.ts");
  const { startKeeper } = await import("../access/keeper/server.ts");
  const { agentEnvironment } = await import("../dropin/agent-environment.ts");
  const { runAgent, raiseAgain } = await import("../dropin/run-agent.ts");
  const given = {
    POSTERN_CONFIG: flags.config,
    POSTERN_IDENTITY: flags.identity,
    POSTERN_KNOWN_HOSTS: flags.knownHosts,
    POSTERN_INVENTORY: flags.inventory,
  };
  const network = openNetwork(settings);
  let signal: NodeJS.Signals | undefined;
  try {
    await prepareMap(clientOn(network), flags);
    const env = agentEnvironment(settings, given);
    const keeper = await startKeeper(network, async (errand, gone) =>
      (await import("./errand.ts")).runErrand(network, env, errand, gone),
    );
    env.POSTERN_RUN_SOCKET = keeper?.path;
    signal = await runAgent(words, env).finally(keeper?.close);
  } finally {
    network.close();
  }
  raiseAgain(signal);
}
