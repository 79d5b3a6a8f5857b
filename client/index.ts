export { createClient } from "./access/client.ts";
export { loadCycle, NoMapError } from "./access/cycle.ts";
export { writeHandoff } from "./access/handoff.ts";
export { toAccessMap } from "./access/map.ts";
export type * from "./access/types.ts";
export { checkLock, listLocks, type UnlockOptions, unlock } from "./audit/lockout.ts";
export {
  type AuditFilter,
  type RankedRefusal,
  rankRefusals,
  readAudit,
  recentRecords,
  tidyAudit,
} from "./audit/query.ts";
export type { AuditRecord, Lock } from "./audit/record.ts";
export { type Verification, verifyAudit } from "./audit/verify.ts";
export { type Checked, check, loadPolicy, verbs } from "./check.ts";
export { loadSettings, type SettingsOverrides } from "./config/index.ts";
export { parseSshArguments, type SshCall } from "./dropin/arguments.ts";
export { runSsh } from "./dropin/run.ts";
export { UsageError } from "./errors.ts";
export { type BlockedWrite, fallBack } from "./fallback/index.ts";
export { type Notification, notify } from "./fallback/notify.ts";
export { type Proposal, propose } from "./fallback/propose.ts";
export { type GetOptions, type GetResult, getFile } from "./files/get.ts";
export { type PutOptions, putFile } from "./files/put.ts";
export type { Host } from "./inventory/host.ts";
export { INVENTORY_LIMITS } from "./inventory/limits.ts";
export { type HostSources, loadHosts } from "./inventory/load.ts";
export { type McpOptions, serveMcp } from "./mcp/index.ts";
export type { Actor, Settings } from "./settings.ts";
export { type CertStatus, certStatus } from "./ssh/cert-status.ts";
export { type Diagnosis, type DoctorOptions, runDoctor } from "./ssh/doctor/doctor.ts";
export type { Finding } from "./ssh/doctor/findings.ts";
export {
  type HostKey,
  type HostKeyChange,
  listHostKeys,
  type Replacement,
  replaceHostKey,
  verifyHostKey,
} from "./ssh/hostkeys.ts";
export { type AccessLoss, reportChanges } from "./status/changes.ts";
export { formatMap, MAP_FORMATS, type MapFormat } from "./status/map.ts";
export { type ServeOptions, type StatusServer, serveStatus } from "./status/serve.ts";
export { type Snapshot, takeSnapshot } from "./status/snapshot.ts";
