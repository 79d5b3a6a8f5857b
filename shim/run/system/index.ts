import type { Runner } from "../runner.ts";
import { inFolder, needsRoot, openFiles, reloadNginx, seesLess } from "./plain.ts";
import { ps } from "./ps.ts";

export const SYSTEM_RUNNERS: Record<string, Runner> = {
  ps,
  "in-folder": inFolder,
  "needs-root": needsRoot,
  "open-files": openFiles,
  "reload-nginx": reloadNginx,
  "sees-less": seesLess,
};
