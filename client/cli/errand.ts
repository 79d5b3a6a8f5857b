// Inside `postern run`: does a plain read of one host for a command beneath it, just as that command would have done.
// Anything else is declined, and the command then does it itself: an option, a write, a discovery, or a usage error.
import { clientOn, openNetwork } from "../access/client.ts";
import type { Network } from "../access/connect/network.ts";
import { type Done, type Errand, fingerprintOf } from "../access/keeper/messages.ts";
import { logIn, send } from "../access/rpc/send.ts";
import type { Client, Result, WriteOptions } from "../access/types.ts";
import { loadSettings } from "../config/index.ts";
import type { Environment } from "../config/variables.ts";
import { parseSshArguments } from "../dropin/arguments.ts";
import { runSsh } from "../dropin/run.ts";
import { commandLine } from "./command-words.ts";
import { settingVariables } from "./errand-caller.ts";
import { exitCodeOf, formatResult, type Piece } from "./print.ts";

const ONE_HOST = /^(?!all$)[^-@,][^,]*$/;

interface Plan {
  json?: boolean;
  quiet?: boolean;
  run(client: Client, options: WriteOptions): Promise<Result[]>;
}

function decline(): never {
  throw new Error("declined");
}

function planRead(words: string[]): Plan {
  const json = words[0] === "--json";
  const [host = "", ...command] = words.slice(json ? 1 : 0);
  if (!ONE_HOST.test(host)) decline();
  return { json, run: (client, options) => client.read(host, commandLine(command), options) };
}

function planSsh(words: string[]): Plan {
  const call = /^--|^-h$/.test(words[0] ?? "--") ? decline() : parseSshArguments(words);
  if (call === "version") decline();
  return {
    quiet: call.quiet,
    run(client, options) {
      if (call.identity && !client.settings.identity && !client.settings.privateKey) decline();
      return runSsh({ ...client, discover: decline, write: decline }, call, options);
    },
  };
}

/** Throws to decline. `env` is what the run gave its agent. */
export async function runErrand(kept: Network, env: Environment, errand: Errand, signal: AbortSignal): Promise<Done> {
  if (errand.program !== __dirname || errand.variables !== settingVariables(env)) decline();
  const [name, ...words] = errand.words;
  const { json, quiet, run } = name === "ssh" ? planSsh(words) : name === "read" ? planRead(words) : decline();
  const pieces: Piece[] = [];
  const log = (line: string): void => void (quiet || pieces.push(["stderr", `${line}\n`]));
  // The config file is read each time, as a new process would.
  const network = openNetwork(await loadSettings({ log }, env));
  if (fingerprintOf(network.settings) !== fingerprintOf(kept.settings)) decline();
  network.keeper = { logIn: (to) => logIn(kept, to), send: (to, call) => send(kept, to, call), close(): void {} };

  const onResult: WriteOptions["onResult"] = (result, output) =>
    void pieces.push(...formatResult(result, output, { json }, errand.terminals));
  const exitCode = exitCodeOf(await run(clientOn(network), { onResult, signal }));
  return { exitCode, printed: pieces.map(([to, data]) => [to, Buffer.from(data).toString("base64")]) };
}
