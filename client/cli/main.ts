// Where the command line starts. It loads little, since `postern run` may do all the work of a read.
import { basename } from "node:path";
import { describeFileError, errorCode } from "../storage/system-error.ts";

// Neither ends the process: a write that is under way must still be seen to its end and recorded.
process.stderr.on("error", () => {});
process.stdout.on("error", (error) => {
  if (errorCode(error) === "EPIPE") return;
  process.stderr.write(`postern: cannot write the output: ${describeFileError(error)}.\n`);
  process.once("exit", () => {
    process.exitCode ||= 1;
  });
});
// By then all output is written. Node would go on to take its heap apart, which takes as long as a read.
process.on("beforeExit", () => process.exit());

async function main(words: string[]): Promise<void> {
  const socket = process.env.POSTERN_RUN_SOCKET;
  if (socket && (words[0] === "read" || words[0] === "ssh")) {
    const { leaveToRun } = await import("./errand-caller.ts");
    if (await leaveToRun(socket, words).catch(() => false)) return;
  }
  await (await import("./program.ts")).runProgram(words);
}

const [, startedAs = "", ...words] = process.argv;
void main(basename(startedAs) === "ssh" ? ["ssh", ...words] : words);
