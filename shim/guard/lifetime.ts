// A shim that serves a channel must not outlive what was checked only when it started: its own code, the login, and
// sudo's leave. It reads the policy and the grant anew for each request.
import { readdirSync, type Stats, statSync } from "node:fs";
import { uptime } from "node:os";
import { attempt } from "./attempt.ts";
import { forgetHostFacts } from "./confine/host.ts";
import { recordPath, SUDOERS } from "./deployed-key.ts";
import { forgetMounts } from "./paths/mounts.ts";
import { processField } from "./processes.ts";
import type { Handover } from "./root-half.ts";

const ACCOUNT_FILES = ["/etc/passwd", "/etc/group", "/etc/shadow"];
/** sudo reads its rules a moment before this process starts. */
const SUDO_MILLISECONDS = 1000;
const TICKS_PER_SECOND = 100;

const statOf = (path: string): Stats | undefined => attempt(() => statSync(path, { throwIfNoEntry: false }));
const stampOf = (all: (Stats | undefined)[]): string => all.map((one) => `${one?.ino} ${one?.ctimeMs}`).join();

/** Gives a test of whether one of the files has changed since `since`. */
function watch(paths: string[], since: number): () => boolean {
  const all = [process.execPath, ...process.execArgv, ...process.argv.slice(1, 2), ...ACCOUNT_FILES, ...paths];
  const first = all.map(statOf);
  // A time far ahead is that of a clock that has been set back since.
  const isLate = first.some((one) => one && one.ctimeMs >= since && one.ctimeMs <= Date.now() + 1);
  const stamp = stampOf(first);
  return () => isLate || stampOf(all.map(statOf)) !== stamp;
}

const startTime = (): number => Date.now() - process.uptime() * 1000;

/** The connection can be much older than this process. A login shell may stand between the two. */
function loginTime(): number {
  const parents = [process.ppid, Number(processField(process.ppid, "parent"))];
  const server = parents.find((pid) => /^(sshd|dropbear)/.test(processField(pid, "name") ?? ""));
  const ticks = server && Number(processField(server, "startTime"));
  return ticks ? Date.now() - (uptime() - ticks / TICKS_PER_SECOND) * 1000 : startTime();
}

export function watchLogin({ account, key }: Pick<Handover, "account" | "key">): () => boolean {
  const keyFiles = ["authorized_keys", "authorized_keys2"].map((name) => `${account.home}/.ssh/${name}`);
  return watch([recordPath({ account: account.name, key }), ...keyFiles], loginTime());
}

export function watchSudo(): () => boolean {
  const rules = (attempt(() => readdirSync(SUDOERS)) ?? []).map((name) => `${SUDOERS}/${name}`);
  return watch(["/etc/sudoers", "/etc/sudoers-rs", SUDOERS, ...rules], startTime() - SUDO_MILLISECONDS);
}

/** Before each request, so that none is judged by what the host was like for an earlier one. */
export function forgetHost(): void {
  forgetHostFacts();
  forgetMounts();
}
