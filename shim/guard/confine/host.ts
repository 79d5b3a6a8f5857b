// What this host offers for confinement. Nothing is stored: each request finds out for itself.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, realpathSync } from "node:fs";
import type { Policy } from "../../contract/policy-schema.ts";
import { CONFINED_ACCOUNT } from "../../contract/walls.ts";
import { findProgram, isRoot } from "../programs/find.ts";

const TRIAL_MILLISECONDS = 2000;
const NOBODY = 65534;
/** SETGID, SETUID, SETPCAP, NET_ADMIN and SYS_ADMIN. */
const WRAPPERS_CAPABILITIES = [6, 7, 8, 12, 21];

const texts = new Map<string, string>();

/** Empty where there is no such file. */
export function hostText(path: string, afresh?: "afresh"): string {
  try {
    if (afresh || !texts.has(path)) texts.set(path, readFileSync(path, "utf8"));
  } catch {
    texts.set(path, "");
  }
  return texts.get(path) ?? "";
}

export function holdsCapability(number: number): boolean {
  const mask = /^CapEff:\s*(\w+)/m.exec(hostText("/proc/self/status"))?.[1] ?? "0";
  return ((BigInt(`0x${mask}`) >> BigInt(number)) & 1n) === 1n;
}

export function confinedAccount(): { uid: number; gid: number; isOwn: boolean } {
  const [, uid, gid] = new RegExp(`^${CONFINED_ACCOUNT}:[^:]*:(\\d+):(\\d+):`, "m").exec(hostText("/etc/passwd")) ?? [];
  const isOwn = Number(uid) > 0 && Number(gid) > 0;
  return isOwn ? { uid: Number(uid), gid: Number(gid), isOwn } : { uid: NOBODY, gid: NOBODY, isOwn };
}

const hasNamespaces = (kind: string): boolean =>
  existsSync(`/proc/self/ns/${kind}`) && Number(hostText(`/proc/sys/user/max_${kind}_namespaces`)) > 0;

const allowsUserNamespaces = (): boolean =>
  hasNamespaces("user") &&
  hostText("/proc/sys/kernel/unprivileged_userns_clone") !== "0\n" &&
  hostText("/proc/sys/kernel/apparmor_restrict_unprivileged_userns") !== "1\n";

/** The distribution's own tool, on a full kernel, outside any container, chroot or security profile. */
function isSureToWork(tool: string): boolean {
  const label = hostText("/proc/self/attr/current");
  return (
    /^(\/usr)?\/bin\/(setpriv|unshare|bwrap)$/.test(realpathSync.native(tool)) &&
    /^CapAmb:.*^Seccomp:\s*0$/ms.test(hostText("/proc/self/status")) &&
    /^\s*0\s+0\s+4294967295\s*$/.test(hostText("/proc/self/uid_map")) &&
    /^(unconfined|kernel|$)/.test(label) &&
    /^(?!rootfs)\S+ \/ /m.test(hostText("/proc/self/mounts")) &&
    (tool.endsWith("setpriv") || (isRoot() ? ["mnt", "net", "pid", "ipc"] : ["mnt"]).every(hasNamespaces)) &&
    (isRoot() ? WRAPPERS_CAPABILITIES.every(holdsCapability) : tool.endsWith("setpriv") || allowsUserNamespaces())
  );
}

const trials = new Map<string, boolean>();

/** A wrapper that has worked stays in use. Should it stop working, its program fails to start and says so. */
export function forgetHostFacts(): void {
  texts.clear();
  for (const [trial, works] of trials) if (!works) trials.delete(trial);
}

/**
 * The path of a wrapper that works here. A program is never started twice, so a wrapper that is in doubt is first tried
 * on `true`, with `words`.
 */
export function findWrapper(name: string, words: string[], policy: Policy): string | undefined {
  const tool = findProgram(name, policy);
  if (!tool || isSureToWork(tool)) return tool;
  const trial = [tool, ...words].join(" ");
  if (!trials.has(trial)) {
    const options = { stdio: "ignore", env: {}, cwd: "/", timeout: TRIAL_MILLISECONDS, killSignal: "SIGKILL" } as const;
    const { status, error } = spawnSync(tool, [...words, "--", findProgram("true", {}) ?? "true"], options);
    // A host that is merely busy must not lose a wall.
    trials.set(trial, status === 0 || /^(ETIMEDOUT|EAGAIN|ENOMEM|E.FILE)$/.test(Object(error).code));
  }
  return trials.get(trial) ? tool : undefined;
}

export const lacksBus = (): boolean => existsSync("/run/systemd/private") && !existsSync("/run/dbus/system_bus_socket");

/** Whether the kernel gives this account ICMP sockets, so that ping needs no capability. */
export function mayPing(): boolean {
  const [least = 1, most = 0] = hostText("/proc/sys/net/ipv4/ping_group_range").trim().split(/\s+/).map(Number);
  return (process.getgroups?.() ?? []).some((group) => group >= least && group <= most);
}
