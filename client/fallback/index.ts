import type { Tier } from "../../shim/catalog/operation-schema.ts";
import type { Result } from "../access/types.ts";
import type { Settings } from "../settings.ts";
import { manualReport, needsHuman } from "./report.ts";

/** A write that the catalog and the tier allow, on a host where no account can become root. */
export interface BlockedWrite {
  host: string;
  /** The line as the agent gave it. */
  command: string;
  /** The same line as the catalog rebuilt it, quoted for a shell. */
  pasteable: string;
  tier: Tier;
  reason?: string | undefined;
  dryRun?: boolean | undefined;
}

/** The outcome of a write on a limited host. Opens no connection to it, and never rejects. */
export async function fallBack(_settings: Settings, write: BlockedWrite): Promise<Result> {
  return needsHuman(write.host, write.command, manualReport(write.host, write.pasteable));
}
