// systemctl's reads.
import { buildArgv, type Call, flagValues, hasFlag, operandValues, withoutFlags } from "../../catalog/call.ts";
import { captureProgram, type Options, runProgram } from "../../exec.ts";
import type { Runner } from "../runner.ts";
import { send } from "../streams.ts";
import { maskProperties, maskUnitFile } from "./mask-settings.ts";

/** Where `--user` finds the account's own manager. */
const session = (): Options => ({ env: { XDG_RUNTIME_DIR: `/run/user/${process.getuid?.()}` } });

/** `service UNIT VERB` as `systemctl VERB UNIT`. */
export function asSystemctl(call: Call): Call {
  const [service] = call.prefixes;
  return service ? { ...call, prefixes: [], words: ["systemctl", ...call.words], operands: service.operands } : call;
}

export const systemctl: Runner = {
  run: (call, io) => runProgram(buildArgv(asSystemctl(call)), io, session()),
};

export const unitSettings: Runner = {
  async run(call, io) {
    // A bare value can't be told from any other, so names are always asked for, and dropped after masking.
    const named = withoutFlags({ ...call, operands: [] }, "--value", "-P");
    const properties = flagValues(call, "-P").map((property) => `--property=${property}`);
    const argv = [...buildArgv(named), ...properties, ...operandValues(call)];
    const { code, stdout, stderr } = await captureProgram(argv, io, session());
    const masked = call.words.includes("cat")
      ? maskUnitFile(stdout)
      : maskProperties(stdout, hasFlag(call, "--value", "-P"));
    await send(io.stdout, masked);
    await send(io.stderr, stderr);
    return code;
  },
};
