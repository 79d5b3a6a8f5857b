// The commands that a shell would have built in.
import { constants, promises as fs, type Stats } from "node:fs";
import { hasFlag, operandValues } from "../catalog/call.ts";
import { isRefusal, type Refusal } from "../catalog/refusal.ts";
import { secondsIn } from "../catalog/values.ts";
import { findProgram, runProgram } from "../exec.ts";
import { holdPath, isHeld } from "../paths/open.ts";
import { pause } from "../time.ts";
import type { Io, Runner } from "./runner.ts";
import { send } from "./streams.ts";

const ACCESS: Record<string, number> = { "-r": constants.R_OK, "-w": constants.W_OK, "-x": constants.X_OK };
const KINDS: Record<string, (stats: Stats) => boolean> = {
  "-f": (stats) => stats.isFile(),
  "-d": (stats) => stats.isDirectory(),
  "-s": (stats) => stats.size > 0,
  "-L": (stats) => stats.isSymbolicLink(),
  "-h": (stats) => stats.isSymbolicLink(),
  "-S": (stats) => stats.isSocket(),
  "-p": (stats) => stats.isFIFO(),
  "-b": (stats) => stats.isBlockDevice(),
  "-c": (stats) => stats.isCharacterDevice(),
};

async function testFile(operator: string, path: string, io: Io): Promise<boolean | Refusal> {
  const held = await holdPath(path, "name", io, { follow: operator !== "-L" && operator !== "-h" });
  if (!isHeld(held)) return isRefusal(held) && held;
  const reachable = await fs.access(held.location, ACCESS[operator]).then(
    () => true,
    () => false,
  );
  await held.handle.close();
  return KINDS[operator]?.(held.stats) ?? reachable;
}

const printing = (text: (io: Io) => string): Runner => ({ run: (_, io) => send(io.stdout, text(io)).then(() => 0) });

export const GLUE_RUNNERS: Record<string, Runner> = {
  true: { run: async () => 0 },
  false: { run: async () => 1 },
  pwd: printing((io) => `${io.cwd}\n`),
  // The line itself moves on to the new folder once this has succeeded.
  cd: {
    async run(call, io) {
      const [path = "", ...more] = operandValues(call);
      const held = await holdPath(path, "name", io);
      if (isRefusal(held)) return held;
      if (isHeld(held)) await held.handle.close();
      if (isHeld(held) && held.stats.isDirectory() && more.length === 0) return 0;
      await send(
        io.stderr,
        `cd: ${path}: ${isHeld(held) ? (more.length ? "too many arguments" : "Not a directory") : held.failure}\n`,
      );
      return 1;
    },
  },
  echo: {
    run(call, io) {
      const words = operandValues(call).join(" ");
      const end = hasFlag(call, "-n") ? "" : "\n";
      const escapes = call.flags.findLast(({ spelling }) => spelling !== "-n")?.spelling === "-e";
      return escapes ? runProgram(["printf", `%b${end}`, words], io) : printing(() => words + end).run(call, io);
    },
  },
  printf: { run: (call, io) => runProgram(["printf", "--", ...operandValues(call)], io) },
  test: {
    async run(call, io) {
      const words = operandValues(call).slice(0, call.entry.name === "[" ? -1 : undefined);
      const negated = words[0] === "!";
      const [operator = "", ...paths] = words.slice(Number(negated));
      if (!call.operands.some(({ type }) => type.path)) return runProgram(["test", ...words], io);
      if (paths.length > 1) return send(io.stderr, "test: too many arguments\n").then(() => 2);
      const holds = await testFile(operator, paths[0] ?? "", io);
      return isRefusal(holds) ? holds : Number(holds === negated);
    },
  },
  sleep: { run: (call, io) => pause(secondsIn(operandValues(call).join("")), io.signal).then(() => 0) },
  which: {
    async run(call, io) {
      const paths = operandValues(call).map((name) => findProgram(name, io.policy));
      await send(io.stdout, paths.map((path) => (path ? `${path}\n` : "")).join(""));
      return Number(paths.includes(undefined));
    },
  },
};
