import { accessSync, constants } from "node:fs";
import type { Policy } from "./catalog/policy-schema.ts";
import { findProgram } from "./exec.ts";
import { dockerSocket } from "./run/docker/environment.ts";

/** Whether this account could reach an engine, judged without starting the client or connecting. */
export function dockerAccess(policy: Policy): "direct" | "denied" | "absent" {
  if (!findProgram("docker", policy)) return "absent";
  try {
    accessSync(dockerSocket(policy), constants.R_OK | constants.W_OK);
    return "direct";
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EACCES" ? "denied" : "absent";
  }
}
