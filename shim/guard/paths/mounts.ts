// A call on a dead network mount never returns, and Node has only four threads for file calls. So a child process, which
// can be killed, tries such a mount first, and the shim touches it only once that child has had an answer.

import { readFileSync } from "node:fs";
import { decodeName } from "../../contract/file-names.ts";
import { exitCodeOf, killGroup, startProgram } from "../programs/spawn.ts";
import { pause } from "../time.ts";

/** File systems that wait for a server or a daemon. */
const REMOTE_TYPE = /^(nfs4?|cifs|smb3|fuse(blk)?(\..*)?|autofs|ceph|9p|virtiofs|afs|coda|lustre|gfs2|ocfs2|vboxsf)$/;
const KERNEL_FOLDER = /^\/(proc|sys)\//;
const ANSWER_LIFE_MS = 1000;

export interface Mount {
  id: string;
  device: string;
  /** What is mounted, as a path inside its file system. */
  root: string;
  point: string;
  type: string;
}

/** The mounts that a process sees. None where it has ended. */
export function readMounts(pid = "self"): Mount[] {
  const unescaped = (field: string): string => {
    const bytes = field.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(Number.parseInt(octal, 8)));
    return decodeName(Buffer.from(bytes, "latin1"));
  };
  try {
    const table = readFileSync(`/proc/${pid}/mountinfo`, "latin1");
    return [...table.matchAll(/^(\d+) \d+ (\S+) ([^ ]+) ([^ ]+) .*? - (\S+)/gm)].map(
      ([, id = "", device = "", root = "", point = "", type = ""]) => ({
        id,
        device,
        root: unescaped(root),
        point: unescaped(point),
        type,
      }),
    );
  } catch {
    return [];
  }
}

export function mountIdOf(descriptor: number): string | undefined {
  return /^mnt_id:\s*(\d+)/m.exec(readFileSync(`/proc/self/fdinfo/${descriptor}`, "latin1"))?.[1];
}

/** Callers share one answer while it is awaited, and for a moment after. */
function shared<Value>(ask: (key: string) => Promise<Value>): (key: string) => Promise<Value> {
  const answers = new Map<string, Promise<Value>>();
  return (key) => {
    const forget = (): unknown => setTimeout(() => answers.delete(key), ANSWER_LIFE_MS).unref();
    const answer = answers.get(key) ?? ask(key).finally(forget);
    answers.set(key, answer);
    return answer;
  };
}

let remotePoints: Set<string> | undefined;

function remoteMounts(): Set<string> {
  const isRemote = ({ type, point }: Mount): boolean => REMOTE_TYPE.test(type) && !KERNEL_FOLDER.test(point);
  remotePoints ??= new Set(readMounts().flatMap((mount) => (isRemote(mount) ? mount.point : [])));
  return remotePoints;
}

export function forgetMounts(): void {
  remotePoints = undefined;
}

export const hasRemoteMounts = (): boolean => remoteMounts().size > 0;

/** For each mount that is being tried, what ends the try. */
const tries = new Map<string, () => void>();

export const silentMounts = (): string[] => [...tries.keys()];

export function stopTryingMounts(): void {
  for (const stop of tries.values()) stop();
}

// The kernel caches names and attributes, but asks the server for the free space each time. An error is an answer too.
const tryMount = shared(async (point) => {
  const child = startProgram(["stat", "-f", point], {}, ["ignore", "ignore", "ignore"]);
  if (!child) return;
  tries.set(point, () => killGroup(child));
  await exitCodeOf(child);
  tries.delete(point);
});

/** For a path whose folder has been reached. Never settles while the path is the mount point of a dead mount. */
export async function awaitMountPoint(path: string): Promise<void> {
  if (remoteMounts().has(path)) await tryMount(path);
}

/** The same, but it gives up. */
export async function answersWithin(path: string, seconds: number): Promise<boolean> {
  if (!remoteMounts().has(path)) return true;
  return Promise.race([tryMount(path).then(() => true), pause(seconds).then(() => false)]);
}
