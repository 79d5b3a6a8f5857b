// The code behind each `runner` that the catalog names.
import type { Runner } from "./runner.ts";

export const RUNNERS: Record<string, Runner> = {};
