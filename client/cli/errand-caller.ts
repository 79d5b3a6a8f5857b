// Loading the catalog, the map and the audit log takes a new process longer than the read itself. `postern run` has them
// loaded, so a plain read is left to it whole. errand.ts is the other end.
import { connect } from "node:net";
import type { Errand, Report } from "../access/keeper/messages.ts";
import { BEAT_MS, hearWithin, isPrivate, SILENCE_MS, tell } from "../access/keeper/socket.ts";

/** The variables from which the settings of a read come. */
export function settingVariables(env: NodeJS.ProcessEnv): string {
  const isSetting = (name: string): boolean => /^(POSTERN_|CLAUDEOPS_|XDG_|HOME$|SSH_AUTH_SOCK$)/.test(name);
  const names = Object.keys(env).filter((name) => isSetting(name) && env[name] !== undefined);
  return JSON.stringify(names.sort().map((name) => [name, env[name]]));
}

/** False where the run did not do it, and then nothing has been printed. At worst a read is repeated. */
export async function leaveToRun(path: string, words: string[]): Promise<boolean> {
  if (!isPrivate(path)) return false;
  const socket = connect(path).on("error", () => {});
  const terminals = { stdout: process.stdout.isTTY === true, stderr: process.stderr.isTTY === true };
  const errand: Errand = { program: __dirname, words, variables: settingVariables(process.env), terminals };
  void tell(socket, { errand });
  let report = await hearWithin<Report>(socket, BEAT_MS);
  // Nobody is there, so this process need not wait for it a second time.
  if (!report) delete process.env.POSTERN_RUN_SOCKET;
  while (report && !report.done && !report.declined) report = await hearWithin<Report>(socket, SILENCE_MS);
  socket.destroy();
  if (!report?.done) return false;
  for (const [to, base64] of report.done.printed) process[to].write(Buffer.from(base64, "base64"));
  process.exitCode = report.done.exitCode;
  return true;
}
