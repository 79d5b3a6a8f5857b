import type { Readable } from "node:stream";
import type { Tier } from "../../shim/contract/operation-schema.ts";
import type { Frame, ProbeFrame, Request, ResultFrame } from "../../shim/contract/protocol.ts";
import type { Refusal } from "../../shim/contract/refusal.ts";
import type { Settings } from "../config/settings.ts";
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
  /** The login attempts that failed, in order. */
  failures: (Omit<Failure, "ok"> & { user: string })[];
  probe: ProbeFrame | null;
  /** The user came from an earlier cycle, and the users before it were not tried. */
  remembered?: boolean | undefined;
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
  /** The id of the request that `ask` filed. */
  request?: string;
}

/** A command's exact bytes. A Result holds the same as text. */
export interface Output {
  stdout: Buffer;
  stderr: Buffer;
}

export interface DiscoverOptions {
  manifests?: string[] | undefined;
  inventory?: string | undefined;
  /** `[user@]host[:port]` words. */
  targets?: string[] | undefined;
  /** A JSON file whose `ssh_access_map` is set. */
  handoff?: string | undefined;
  /** Trusts an unknown host key on first use. */
  acceptNew?: boolean | undefined;
  /** Tries the last cycle's user first. */
  remember?: boolean | undefined;
  onProgress?: ((done: number, total: number) => void) | undefined;
  /** Takes the cycle before it is stored, so that a full disk does not lose it. */
  onCycle?: ((cycle: Cycle) => void) | undefined;
}

export interface RunOptions {
  /** A bare map or a handoff file, instead of the cycle's map. */
  map?: string | undefined;
  /** Seconds for each command. */
  timeout?: number | undefined;
  /** Bytes for each stream. */
  maxOutput?: number | undefined;
  /** Reads share a shim that stays for a minute after the last. False gives this read a shim that ends with it. */
  expectMore?: boolean | undefined;
  /** Files a refused line on its host, for a person to approve. It needs a `reason`. */
  ask?: boolean | undefined;
  reason?: string | undefined;
  /** With `ask`: the seconds to wait for the decision. */
  wait?: number | undefined;
  /** Ends a read. A write that was sent runs on, and its result is `unknown`. */
  signal?: AbortSignal | undefined;
  /** Takes each result in order, as soon as it is known. `output` is missing where Postern wrote the result itself. */
  onResult?: ((result: Result, output: Output | undefined, among: { hosts: number }) => void) | undefined;
}

export interface ReadOptions extends RunOptions {
  /** Like `onResult`, but the next result waits for it, and `read` neither keeps nor returns any. */
  takeResult?: ((result: Result, output: Output | undefined, among: { hosts: number }) => unknown) | undefined;
}

export interface WriteOptions extends RunOptions {
  /** Lowered to the ceiling. */
  tier?: Tier | undefined;
  /** Can only turn a dry run on. */
  dryRun?: boolean | undefined;
}

/** One file, streamed. `pasteable` is what a person could run instead, for the report on a limited host. */
export type Transfer =
  | { get: NonNullable<Request["get"]>; onData(chunk: Buffer): void | Promise<void> }
  | { put: NonNullable<Request["put"]>; body: Readable; pasteable: string };

/** `file` is the shim's account of what it sent or stored. */
export interface TransferResult extends Result {
  file?: Extract<Frame, { type: "file" }>;
}

/** Names, `@group` or `all`: a list, or one comma-separated string. */
export type HostSelection = string | string[];

/** Every method throws a UsageError for wrong usage or a missing map. Any other outcome is a value. */
export interface Client {
  readonly settings: Settings;
  /** Walks each host's ladder, logs a line for it, and stores the cycle's map. */
  discover(options?: DiscoverOptions): Promise<Cycle>;
  /** All hosts at once, with one RPC each. One result per host and command. */
  read(hosts: HostSelection, commands: string | string[], options?: ReadOptions): Promise<Result[]>;
  /** One host at a time, up to the first failure. A line that only reads is run as a read. */
  write(hosts: HostSelection, command: string, options?: WriteOptions): Promise<Result[]>;
  /** Gated and audited as a read (`get`) or as a tier 3 write (`put`). */
  transfer(host: string, transfer: Transfer, options?: WriteOptions): Promise<TransferResult>;
  /** Closes the open connections. */
  close(): void;
}
