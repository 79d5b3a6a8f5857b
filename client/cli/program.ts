import { Command, CommanderError } from "commander";
import { EXIT } from "../../shim/contract/protocol.ts";
import { VERSION } from "../../shim/contract/version.ts";
import { UsageError } from "../common/errors.ts";
import { indented } from "../common/printable.ts";

type CommandModule = { register(program: Command): void };

/** In the order that the help shows. Only the named command's code is loaded. */
const COMMANDS: Record<string, () => Promise<CommandModule>> = {
  deploy: () => import("./deploy.ts"),
  run: () => import("./run.ts"),
  discover: () => import("./discover.ts"),
  read: () => import("./read.ts"),
  write: () => import("./write.ts"),
  requests: () => import("./requests.ts"),
  approve: () => import("./approve.ts"),
  deny: () => import("./deny.ts"),
  changes: () => import("./changes.ts"),
  check: () => import("./check.ts"),
  verbs: () => import("./verbs.ts"),
  policy: () => import("./policy.ts"),
  hosts: () => import("./hosts.ts"),
  map: () => import("./map.ts"),
  propose: () => import("./propose.ts"),
  serve: () => import("./serve.ts"),
  ssh: () => import("./ssh.ts"),
  get: () => import("./get.ts"),
  put: () => import("./put.ts"),
  edit: () => import("./edit.ts"),
  undo: () => import("./undo.ts"),
  mcp: () => import("./mcp.ts"),
  audit: () => import("./audit.ts"),
  unlock: () => import("./unlock.ts"),
  key: () => import("./key.ts"),
  hostkey: () => import("./hostkey.ts"),
  "cert-status": () => import("./cert-status.ts"),
  doctor: () => import("./doctor.ts"),
  completion: () => import("./completion/index.ts"),
  manual: () => import("./manual.ts"),
};
/** These describe the others, and so need them all. */
const DESCRIBERS = ["completion", "manual"];

async function parseAndRun(words: string[]): Promise<void> {
  const program = new Command("postern")
    .description("A narrow SSH door for operations agents: probe, read and write instead of a root shell.")
    .version(VERSION)
    .enablePositionalOptions()
    .configureOutput({ outputError: (text, write) => write(`postern: ${indented(text.replace(/^error: /, ""))}\n`) })
    .showHelpAfterError("Add --help to see the usage.")
    .exitOverride();
  const named = Object.entries(COMMANDS).filter(([name]) => name === words[0] && !DESCRIBERS.includes(name));
  for (const [, load] of named.length > 0 ? named : Object.entries(COMMANDS)) (await load()).register(program);
  await program.parseAsync(words, { from: "user" });
}

function report(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT.usage;
  const message = error instanceof Error ? error.message : String(error);
  const expected = error instanceof UsageError;
  process.stderr.write(`postern: ${expected ? "" : "unexpected error: "}${indented(message)}\n`);
  return expected ? EXIT.usage : EXIT.unreachable;
}

export async function runProgram(words: string[]): Promise<void> {
  process.on("uncaughtException", (error) => process.exit(report(error)));
  await parseAndRun(words).catch((error) => {
    process.exitCode = report(error);
  });
}
