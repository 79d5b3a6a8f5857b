// Writes to units. systemd is asked what each name stands for, and the command gets the name that was judged.
import { buildArgv, type Call, operandValues } from "../../catalog/call.ts";
import { isRefusal, type Refusal, refuse } from "../../catalog/refusal.ts";
import { fullUnitName, isNeverControlled, judgeGrantedUnit, judgeProtectedUnit } from "../../catalog/systemd/units.ts";
import { type Captured, captureProgram, runProgram } from "../../exec.ts";
import type { Context, Runner } from "../runner.ts";
import { send } from "../streams.ts";
import { asSystemctl } from "./systemctl.ts";

const STOPPED_WITH_IT = ["RequiredBy", "BoundBy", "ConsistsOf", "PropagatesStopTo"];
const PROPERTIES = ["Id", "Names", "Triggers", "SuccessAction", ...STOPPED_WITH_IT];

interface Unit {
  id: string;
  /** The words of the named properties. */
  values(...properties: string[]): string[];
}

type Judge = (unit: Unit, verb: string) => Refusal | undefined;

function parseUnit(typed: string, shown: string): Unit {
  const lines = shown.split("\n");
  const values = (...properties: string[]): string[] =>
    lines
      .filter((line) => properties.some((property) => line.startsWith(`${property}=`)))
      .flatMap((line) => line.slice(line.indexOf("=") + 1).split(" "))
      // systemctl quotes a name that holds a backslash.
      .map((word) => word.replace(/^"|"$/g, "").replaceAll("\\\\", "\\"))
      .filter(Boolean);
  return { id: values("Id")[0] ?? typed, values };
}

const judgeControl: Judge = (unit, verb) => {
  const protect = (effect: string): Refusal =>
    refuse("protected", `${unit.id} ${effect}. No policy changes that: leave it to a person.`, unit.id);
  // Many daemons have an alias for D-Bus activation, which says nothing about what they do.
  const aliases = unit.values("Names").filter((name) => !name.startsWith("dbus-org."));
  const named = [unit.id, ...aliases].map(judgeProtectedUnit).find(Boolean);
  if (named) return named;
  const triggered = unit.values("Triggers").find(judgeProtectedUnit);
  if (triggered) return protect(`starts ${triggered}, which is protected`);
  const action = unit.values("SuccessAction").find((value) => value !== "none");
  if (action) return protect(`ends in a ${action} of the host`);
  const stopped = unit.values(...STOPPED_WITH_IT).find((name) => name.endsWith(".service") && isNeverControlled(name));
  return stopped && /stop|restart/.test(verb)
    ? protect(`takes ${stopped} down with it, which is protected`)
    : undefined;
};

async function resolveUnits(call: Call, context: Context, judge?: Judge): Promise<string[] | Refusal | Captured> {
  const ids: string[] = [];
  for (const name of operandValues(call).map(fullUnitName)) {
    const shown = await captureProgram(["systemctl", "show", `--property=${PROPERTIES.join(",")}`, name], context);
    if (shown.code !== 0) return shown;
    const unit = parseUnit(name, shown.stdout);
    const refusal = judge?.(unit, call.words.at(-1) ?? "") ?? judgeGrantedUnit(unit.id, context.policy);
    if (refusal) return refusal;
    ids.push(unit.id);
  }
  return ids;
}

function changeUnits(judge?: Judge): Runner {
  return {
    async check(typed, context) {
      const call = asSystemctl(typed);
      const resolved = await resolveUnits(call, context, judge);
      if (isRefusal(resolved)) return resolved;
      const ids = Array.isArray(resolved) ? resolved : operandValues(call).map(fullUnitName);
      return { targets: ids.map((id) => `unit:${id}`) };
    },
    async run(typed, io) {
      const call = asSystemctl(typed);
      const resolved = await resolveUnits(call, io, judge);
      if (isRefusal(resolved)) return resolved;
      if (Array.isArray(resolved)) return runProgram([...buildArgv({ ...call, operands: [] }), ...resolved], io);
      // What can't be looked up is not changed.
      await send(io.stderr, resolved.stderr);
      return resolved.code;
    },
  };
}

export const controlUnits = changeUnits(judgeControl);
export const resetUnits = changeUnits();
