import { buildArgv, type Call, flagValues, flagWords, hasFlag } from "../../catalog/call.ts";
import { SECRET_FIELDS } from "../../catalog/systemd/journal.ts";
import { captureProgram, isRoot, runProgram } from "../../exec.ts";
import type { Context, Runner } from "../runner.ts";

const JOURNAL_GROUPS = ["systemd-journal", "adm", "wheel"];
const SOURCE_FLAGS = ["--system", "--user", "--merge", "--namespace"];

async function seesWholeJournal(context: Context): Promise<boolean> {
  if (isRoot()) return true;
  const { stdout } = await captureProgram(["id", "-Gn"], context);
  return stdout.split(/\s+/).some((group) => JOURNAL_GROUPS.includes(group));
}

/** Some formats print every field. journalctl can't leave one out, so it is given all the others. */
async function fieldLimit(call: Call, context: Context): Promise<string[]> {
  const printsAll = flagValues(call, "--output").some((format) => !/^(short|cat$|with-unit$)/.test(format));
  if (!printsAll || hasFlag(call, "--output-fields")) return [];
  const source = flagWords({
    flags: call.flags.filter((flag) => SOURCE_FLAGS.some((name) => flag.spellings.includes(name))),
  });
  const { stdout } = await captureProgram(["journalctl", ...source, "--fields"], context);
  const fields = stdout.split("\n").filter((field) => /^\w+$/.test(field) && !SECRET_FIELDS.includes(field));
  return [`--output-fields=${["MESSAGE", ...fields].join(",")}`];
}

export const journalctl: Runner = {
  async run(call, io) {
    if (!hasFlag(call, "--user") && !(await seesWholeJournal(io)))
      io.hint("This account sees only its own journal entries. Start the line with sudo to see them all.");
    return runProgram(["journalctl", ...(await fieldLimit(call, io)), ...buildArgv(call).slice(1)], io);
  },
};
