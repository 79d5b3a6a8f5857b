export { createClient } from "./access/client.ts";
export { loadCycle, NoMapError } from "./access/cycle.ts";
export { writeHandoff } from "./access/handoff.ts";
export { toAccessMap } from "./access/map.ts";
export type * from "./access/types.ts";
export { loadSettings, type SettingsOverrides } from "./config/index.ts";
export { UsageError } from "./errors.ts";
export type { Host } from "./inventory/host.ts";
export type { Actor, Settings } from "./settings.ts";
