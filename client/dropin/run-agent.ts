// Runs a program in this process's stead. Node 20 has no exec, so signals and the exit status are passed on.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { constants } from "node:os";
import { isatty } from "node:tty";
import type { Environment } from "../config/variables.ts";
import { describeFileError, errorCode } from "../storage/index.ts";

const PASSED_ON = ["SIGHUP", "SIGINT", "SIGQUIT", "SIGTERM", "SIGUSR1", "SIGUSR2", "SIGALRM"] as const;
/** A terminal sends these to the agent too, and a second Ctrl-C means more than a first. */
const FROM_KEYS = ["SIGINT", "SIGQUIT"];
/** The others would dump core or start Node's debugger. */
const RAISED_AGAIN = ["SIGHUP", "SIGINT", "SIGTERM", "SIGKILL"];
const [NOT_RUNNABLE, NOT_FOUND] = [126, 127];

/** SIGKILL can't be passed on. This shell sees its input close, and kills the agent, unless it is dismissed first. */
function startWatcher(): { watch(pid: number): void; dismiss(): Promise<void> } {
  const script = 'read pid && [ "$pid" ] && ! read dismissed && kill -KILL "$pid"';
  const watcher = spawn("/bin/sh", ["-c", script], { stdio: ["pipe", "ignore", "ignore"], detached: true });
  const ended = once(watcher, "exit").catch(() => {});
  watcher.stdin.on("error", () => {});
  return {
    watch: (pid): void => void watcher.stdin.write(`${pid}\n`),
    async dismiss(): Promise<void> {
      watcher.stdin.end("\n");
      await ended;
    },
  };
}

function reportNotStarted(program: string, error: unknown): void {
  const isMissing = errorCode(error) === "ENOENT";
  const why = isMissing ? "there is no such program. Check its name and PATH" : describeFileError(error);
  process.stderr.write(`postern: cannot start ${JSON.stringify(program)}: ${why}.\n`);
  process.exitCode = isMissing ? NOT_FOUND : NOT_RUNNABLE;
}

/** Sets this process's exit code to the agent's, and gives the signal that ended it, if one did. */
export async function runAgent(
  [program = "", ...args]: string[],
  env: Environment,
): Promise<NodeJS.Signals | undefined> {
  const onTerminal = [0, 1, 2].some(isatty);
  let pass: (signal: NodeJS.Signals) => void = () => {};
  // Before the start, so that no signal finds the agent running and this process deaf.
  for (const signal of PASSED_ON) process.on(signal, () => pass(signal));
  const watcher = startWatcher();
  let ending: NodeJS.Signals | undefined;
  try {
    const agent = spawn(program, args, { stdio: "inherit", env });
    if (agent.pid) watcher.watch(agent.pid);
    pass = (signal): void => {
      if (!(onTerminal && FROM_KEYS.includes(signal))) agent.kill(signal);
    };
    const [code, signal] = (await once(agent, "exit")) as [number | null, NodeJS.Signals];
    process.exitCode = code ?? 128 + constants.signals[signal];
    ending = signal;
  } catch (error) {
    reportNotStarted(program, error);
  }
  await watcher.dismiss();
  return ending;
}

/** Ends this process as the agent was ended. */
export function raiseAgain(ending: NodeJS.Signals | undefined): void {
  if (ending && RAISED_AGAIN.includes(ending)) process.removeAllListeners(ending).kill(process.pid, ending);
}
