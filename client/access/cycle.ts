// The cycle's map, with what reads and writes need beside it: each host's address and its probe.
import { rmSync, statSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod/mini";
import { UsageError } from "../common/errors.ts";
import type { Settings } from "../config/settings.ts";
import { FAILURE_CAUSES } from "../ssh/types.ts";
import { describeFileError, parseStored, readStored, readStoredBytes, writeStored } from "../storage/index.ts";
import { accessSchema } from "./map.ts";
import { frameSchema } from "./rpc/frames.ts";
import type { Cycle } from "./types.ts";

const VERSION = 1;

/** There is no current map. `postern discover` makes one. */
export class NoMapError extends UsageError {}

const cycleSchema = (): z.ZodMiniType<Cycle> =>
  z.object({
    discoveredAt: z.string().check(z.refine((time) => Date.parse(time) > 0)),
    hosts: z.array(
      z.object({
        host: z.object({
          host: z.string(),
          address: z.string(),
          port: z.int(),
          user: z.nullable(z.string()),
          portDeclared: z.boolean(),
          jump: z.optional(z.string()),
          groups: z.array(z.string()),
          manifests: z.array(z.string()),
        }),
        access: accessSchema,
        failures: z.array(
          z.object({ user: z.string(), cause: z.enum(FAILURE_CAUSES), message: z.string(), next: z.string() }),
        ),
        probe: z.nullable(frameSchema().def.options[0]),
        remembered: z.optional(z.boolean()),
      }),
    ),
  });

function cyclePath(settings: Settings): string {
  return join(settings.runtimeDir, "map.json");
}

export function forgetCycle(settings: Settings): void {
  try {
    rmSync(cyclePath(settings));
  } catch {
    // There was none, or the folder can't be changed at all.
  }
}

/** Throws a UsageError where it can't be stored; the last cycle's map must not pass for this one's, so that goes. */
export function storeCycle(settings: Settings, cycle: Cycle): void {
  const path = cyclePath(settings);
  try {
    writeStored(path, VERSION, cycle, { durable: false });
  } catch (error) {
    forgetCycle(settings);
    throw new UsageError(
      `cannot store the access map in ${path}: ${describeFileError(error)}. Fix that, or set POSTERN_RUNTIME_DIR.`,
    );
  }
}

type CycleReader = (path: string) => Cycle | undefined;

const readAfresh: CycleReader = (path) => readStored(path, VERSION, cycleSchema());

let lastRead: { bytes: Buffer; cycle: Cycle } | undefined;

/** The file is read each time, since its times are too coarse to show every change. Only the parsing is spared. */
function readShared(path: string): Cycle | undefined {
  const bytes = readStoredBytes(path);
  if (!bytes) return undefined;
  if (!lastRead?.bytes.equals(bytes)) lastRead = { bytes, cycle: parseStored(path, bytes, VERSION, cycleSchema()) };
  return lastRead.cycle;
}

/** The last cycle at any age, where there is one that can be read. */
export function findLastCycle(settings: Settings, read = readAfresh): Cycle | undefined {
  try {
    return read(cyclePath(settings));
  } catch (error) {
    if (error instanceof UsageError) return undefined;
    throw error;
  }
}

/** The current cycle, or the one that `map` (a bare map or a handoff file) describes. Never probes. */
export function loadCycle(settings: Settings, { map }: { map?: string | undefined } = {}): Promise<Cycle> {
  return load(settings, map, readAfresh);
}

/** Like `loadCycle`, for a caller that is called often. It must neither change the cycle nor hand it to a user. */
export function loadSharedCycle(settings: Settings, { map }: { map?: string | undefined }): Promise<Cycle> {
  return load(settings, map, readShared);
}

async function load(settings: Settings, map: string | undefined, read: CycleReader): Promise<Cycle> {
  if (map !== undefined) {
    const { readGivenMap } = await import("./given-map.ts");
    const cycle = await readGivenMap(settings, map, findLastCycle(settings, read));
    const age = describeIfStale(settings, Date.parse(cycle.discoveredAt));
    if (age) settings.log(`postern: warning: ${map} is ${age} old. Run \`postern discover\` for a current map.`);
    return cycle;
  }
  const path = cyclePath(settings);
  let cycle: Cycle | undefined;
  try {
    cycle = read(path);
  } catch (error) {
    throw new NoMapError(`${(error as Error).message} Run \`postern discover\` for a new access map.`);
  }
  if (!cycle) throw new NoMapError(`there is no access map in ${settings.runtimeDir}. Run \`postern discover\` first.`);
  // Otherwise a map that was made under a clock that ran ahead would not expire.
  if (Date.parse(cycle.discoveredAt) - Date.now() > settings.mapMaxAgeSeconds * 1000) {
    throw new NoMapError(
      `the access map is dated ${cycle.discoveredAt}, which is in the future. Check the clock, and run \`postern discover\` again.`,
    );
  }
  const age = describeIfStale(settings, Math.min(Date.parse(cycle.discoveredAt), statSync(path).mtimeMs));
  if (age) throw new NoMapError(`the access map is ${age} old, which is too old. Run \`postern discover\` again.`);
  return cycle;
}

function describeIfStale(settings: Settings, madeAt: number): string | undefined {
  const seconds = (Date.now() - madeAt) / 1000;
  if (seconds <= settings.mapMaxAgeSeconds) return undefined;
  if (seconds >= 7200) return `${Math.round(seconds / 3600)} hours`;
  return seconds >= 120 ? `${Math.round(seconds / 60)} minutes` : `${Math.ceil(seconds)} s`;
}
