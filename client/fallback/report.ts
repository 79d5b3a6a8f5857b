import { EXIT } from "../../shim/protocol.ts";
import type { Result } from "../access/types.ts";

/** The sentence is part of the public contract. `commands` follow it untouched, so that a person can paste them. */
export function manualReport(host: string, commands: string): string {
  return `Remediation requires root access on \`${host}\` which is not available. Manual intervention needed.\n${commands}`;
}

export function needsHuman(host: string, command: string, report: string): Result {
  const stderr = `${report}\n`;
  return {
    host,
    command,
    status: "needs_human",
    exit_code: EXIT.needsHuman,
    stdout: "",
    stderr,
    truncated: false,
    reason: report,
  };
}
