// Runners that start the argv as it is, and add a working folder or a hint.
import { buildArgv, type Call } from "../../catalog/call.ts";
import { isRoot, NOT_FOUND, runProgram } from "../../exec.ts";
import type { Context, Runner } from "../runner.ts";

export function hintAtSudo(call: Call, context: Context): void {
  const [program] = buildArgv(call);
  if (!isRoot())
    context.hint(`${program} shows this account less than it shows root. Start the line with sudo to see all.`);
}

export const seesLess: Runner = {
  run(call, io) {
    hintAtSudo(call, io);
    return runProgram(buildArgv(call), io);
  },
};

export const needsRoot: Runner = {
  async run(call, io) {
    const code = await runProgram(buildArgv(call), io);
    if (code !== 0 && code !== NOT_FOUND && !io.signal.aborted) hintAtSudo(call, io);
    return code;
  },
};

/** For programs that ask which file system or process a path belongs to, and never read it. */
export const inFolder: Runner = {
  run: (call, io) => runProgram(buildArgv(call), io, { cwd: io.cwd }),
};

export const openFiles: Runner = {
  run(call, io) {
    hintAtSudo(call, io);
    // A glob may have found a name that lsof would take for an option.
    const operands = call.operands.map((operand) =>
      operand.type.path && operand.value.startsWith("+") ? { ...operand, value: `./${operand.value}` } : operand,
    );
    return inFolder.run({ ...call, operands }, io);
  },
};

/** Shares its lock and its cool-down with `systemctl reload nginx`. */
export const reloadNginx: Runner = {
  check: async () => ({ targets: ["unit:nginx.service"] }),
  run: (call, io) => runProgram(buildArgv(call), io),
};
