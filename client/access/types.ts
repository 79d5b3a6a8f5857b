import type { Refusal } from "../../shim/catalog/refusal.ts";
import type { ProbeFrame, ResultFrame } from "../../shim/protocol.ts";
import type { Host } from "../inventory/host.ts";
import type { Failure } from "../ssh/types.ts";

export type Method = "root" | "sudo" | "limited" | "unreachable";

export interface Access {
  user: string;
  method: Method;
  can_docker: boolean;
}

export type AccessMap = Record<string, Access>;

/** All that one cycle learned of a host. */
export interface HostReport {
  host: Host;
  access: Access;
  /** The rungs that failed, in order. */
  failures: (Omit<Failure, "ok"> & { user: string })[];
  probe: ProbeFrame | null;
}

export interface Cycle {
  /** ISO 8601. */
  discoveredAt: string;
  /** In manifest order. */
  hosts: HostReport[];
}

export type Status = "ok" | "failed" | "refused" | "needs_human" | "dry_run" | "timeout" | "unreachable" | "unknown";

/** One command on one host. `--json` prints this. */
export interface Result {
  host: string;
  command: string;
  status: Status;
  exit_code: number;
  stdout: string;
  stderr: string;
  truncated: boolean;
  reason?: string;
  refusal?: Refusal;
  parts?: ResultFrame["parts"];
  hints?: string[];
  pull_request?: string;
}
