// What root's files say of one key: whether it is still deployed, and whether the account's sudo is its to use.
// sshd reads a key's line only at the login, so a connection outlives the line that let it in.
import { readdirSync, readFileSync, statSync } from "node:fs";
import { onlyRootWrites } from "./paths/ownership.ts";

const RECORDS = "/etc/postern/keys";
export const SUDOERS = "/etc/sudoers.d";

/** All of it comes from the forced command and the account that sshd ran it as. */
export interface Identity {
  account: string;
  key: string | null;
  /** Tells apart the keys that have had one name. */
  keyId?: string | undefined;
}

/**
 * - `granted`: the role gave this key sudo.
 * - `account`: it gave no key of the account any, so the owner's own sudoers decides.
 * - `denied`: it gave only other keys sudo, or this key is revoked.
 * - `unknown`: only root can list the grants, so the root half decides.
 */
export type SudoRight = "granted" | "account" | "denied" | "unknown";

export interface Deployment {
  /** The role keeps a record of the key. A hand-written line has none. */
  recorded: boolean;
  sudo: SudoRight;
  /** The role deployed it as a person's, on an account that has no agent's key. */
  approver?: true | undefined;
  /** Why the key gets nothing. */
  problem?: string;
}

/** Version 1 says nothing of keys. `bare_ids` are all that have had a line without `--key-id` under this name. */
type KeyRecord =
  { version: 1 } | { version: 2; ids: unknown[]; bare_ids: unknown[]; sudo: unknown; approver?: unknown };

const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;

/** A string says what is wrong with the record. */
function readRecord(path: string): KeyRecord | string | undefined {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats) return undefined;
    if (!stats.isFile() || !onlyRootWrites(stats) || !onlyRootWrites(statSync(RECORDS)))
      return "it and its folder must belong to root, and be writable by no one else";
    const record = JSON.parse(readFileSync(path, "utf8"));
    if (record.version > 2) return "a newer Postern wrote it";
    const isWhole = record.version === 2 && Array.isArray(record.ids) && Array.isArray(record.bare_ids);
    return record.version === 1 || isWhole ? record : "it is damaged";
  } catch (error) {
    return codeOf(error) ? `it can't be read (${codeOf(error)})` : "it is damaged";
  }
}

function isDeployed(record: KeyRecord | undefined, keyId: string | undefined): boolean {
  if (record?.version !== 2) return keyId === undefined;
  if (keyId !== undefined) return record.ids.includes(keyId);
  // A line without an id could be that of any key that has had one, so none of them may have gone.
  return record.bare_ids.every((id) => record.ids.includes(id));
}

/** The role writes a sudoers file for each key with sudo. It has + for a dot, which sudo would skip, and 0.1.0's lack "zzz-". */
function sudoRight({ account, key }: Identity, record: KeyRecord | undefined): SudoRight {
  let files: string[];
  try {
    files = readdirSync(SUDOERS);
  } catch (error) {
    if (codeOf(error) === "ENOENT") return "account";
    return record?.version === 2 && record.sudo === true ? "granted" : "unknown";
  }
  const prefix = `postern-${account}@`;
  const grants = files
    .filter((file) => !/\.|~$/.test(file))
    .map((file) => file.replace(/^zzz-/, "").replaceAll("+", "."))
    .filter((name) => name.startsWith(prefix));
  if (grants.length === 0) return "account";
  return key !== null && grants.includes(prefix + key) ? "granted" : "denied";
}

const isApprovers = (record: ReturnType<typeof readRecord>): boolean =>
  typeof record === "object" && record.version === 2 && record.approver === true;

function recordsOf(prefix: string): ReturnType<typeof readRecord>[] {
  const names = statSync(RECORDS, { throwIfNoEntry: false }) ? readdirSync(RECORDS) : [];
  const records = names
    .filter((name) => name.startsWith(prefix) && name.endsWith(".json"))
    .map((name) => readRecord(`${RECORDS}/${name}`));
  // A key that the role has removed leaves a record with no ids.
  return records.filter((record) => typeof record !== "object" || record.version === 1 || record.ids.length > 0);
}

export const hasApprover = (): boolean => recordsOf("").some(isApprovers);

export const revoked = (key: string | null): string =>
  `the key "${key}" was rotated or removed after this connection was opened. Connect again, with the current key.`;

export const recordPath = ({ account, key }: Identity): string => `${RECORDS}/${account}@${key}.json`;

export function findDeployment(identity: Identity): Deployment {
  const { account, key, keyId } = identity;
  const path = recordPath(identity);
  const record = key === null ? undefined : readRecord(path);
  const recorded = record !== undefined;
  if (typeof record === "string") {
    const problem = `${path} is not usable: ${record}. Only probe is answered until the operator runs the role again.`;
    return { recorded, sudo: "denied", problem };
  }
  if (!isDeployed(record, keyId)) return { recorded, sudo: "denied", problem: revoked(key) };
  const isApprover = keyId !== undefined && isApprovers(record) && recordsOf(`${account}@`).every(isApprovers);
  return { recorded, sudo: sudoRight(identity, record), approver: isApprover || undefined };
}
