// Whether a read is worth a call to sudo and a second Node.

import { type Call, opensFiles, valuesOf } from "../contract/catalog/call.ts";
import { type Need, needsOf } from "../contract/catalog/entry.ts";
import { isStdin } from "../contract/catalog/judge-call.ts";
import { operationOf } from "../contract/catalog/operations.ts";
import { contentPath, namePath } from "../contract/catalog/values.ts";
import type { Policy } from "../contract/policy-schema.ts";
import type { BaseContext } from "../guard/context.ts";
import { dockerAccess } from "../guard/docker/access.ts";
import { tryAccess } from "../guard/paths/describe.ts";
import { silentMounts } from "../guard/paths/mounts.ts";
import { captureTool } from "../guard/programs/spawn.ts";
import { sudoObstacle } from "../guard/root-half.ts";
import type { Session } from "../guard/session.ts";
import { pause, startDeadline, unlessAborted } from "../guard/time.ts";
import type { Accepted } from "../line/decide.ts";
import { DenialSearch, hasClosedMount } from "./denied.ts";

/**
 * - `none`: the account gets root's answer.
 * - `sees-less`: it may not, so the line goes to root where it can.
 * - `stays`: the same, but the line also asks about the account itself, which root would answer differently.
 * - `asked`: the line says `sudo`.
 * - `required`: the line can't run as the account.
 */
export type Privilege = "none" | "sees-less" | "stays" | "asked" | "required";

const JOURNAL_GROUPS = ["systemd-journal", "adm", "wheel"];
const SEARCH_SECONDS = 5;
const MOUNT_SECONDS = 0.5;

/** Each request has a policy object of its own. */
const journalAccess = new WeakMap<Policy, Promise<boolean>>();

function seesWholeJournal(context: BaseContext): Promise<boolean> {
  const access =
    journalAccess.get(context.policy) ??
    captureTool(["id", "-Gn"], context).then(({ stdout }) =>
      stdout.split(/\s+/).some((group) => JOURNAL_GROUPS.includes(group)),
    );
  journalAccess.set(context.policy, access);
  return access;
}

async function lacks(need: Need, context: BaseContext): Promise<boolean> {
  switch (need) {
    case "root":
      return true;
    case "account":
      return false;
    case "docker":
      return dockerAccess(context.policy) === "denied";
    case "journal":
      return !(await seesWholeJournal(context));
    // /proc may be mounted with hidepid.
    case "processes":
      return Boolean(await tryAccess("/proc/1/stat"));
    case "mounts":
      return hasClosedMount();
    // With no D-Bus daemon, systemd answers only root.
    case "bus":
      return !(await tryAccess("/run/systemd/private")) && Boolean(await tryAccess("/run/dbus/system_bus_socket"));
  }
}

async function isDeniedPath(call: Call, context: BaseContext): Promise<boolean> {
  const depth = call.entry.depth?.(call) ?? 0;
  const search = new DenialSearch(context, depth);
  const paths = valuesOf(call).filter(({ type }) => type.path);
  if (paths.length === 0 && depth > 0) paths.push({ value: ".", type: call.entry.filter ? contentPath : namePath });
  for (const path of paths) if (!isStdin(call, path) && (await search.atOperand(path))) return true;
  return false;
}

/** A path on a dead mount is left to the read's own time-out, and must not hold up the other lines. */
async function searchBriefly(session: Session, search: (context: BaseContext) => Promise<boolean>): Promise<boolean> {
  const deadline = startDeadline(SEARCH_SECONDS, session.gone);
  const { signal } = deadline;
  const context = { policy: session.grant.policy, cwd: session.account.home, signal, hint: (): void => {} };
  const meetDeadMount = async (): Promise<boolean> => {
    do await pause(MOUNT_SECONDS, signal);
    while (!signal.aborted && silentMounts().length === 0);
    return false;
  };
  const found = await unlessAborted(Promise.race([search(context), meetDeadMount()]), signal);
  deadline.end();
  return found ?? deadline.expired;
}

export function isDeniedFile(session: Session, path: string): Promise<boolean> {
  return searchBriefly(session, (context) => new DenialSearch(context).atPath(path, "content"));
}

export async function privilegeOf(session: Session, line: Accepted): Promise<Privilege> {
  const stages = line.steps.flatMap((step) => step.stages);
  const { grant, account } = session;
  const operations = stages.flatMap(({ call }) => operationOf(call, grant) ?? []);
  if (operations.some(({ lock, user = account.name }) => lock || user !== account.name)) return "required";
  if (stages.some(({ call }) => call.entry.runner === "verb" && needsOf(call).includes("root"))) return "required";
  const isOwn = (name: string): boolean => name === account.name || name === `#${process.getuid?.()}`;
  if (stages.some(({ call }) => call.account && call.account !== "root" && !isOwn(call.account))) return "required";
  if (stages.some(({ sudo, call }) => sudo && !isOwn(call.account ?? "root"))) return "asked";
  const needs = stages.flatMap(({ call }) => needsOf(call));
  // Only root can tell which of the listed accounts is meant.
  const isUnnamed = stages.some(({ call }) => !call.account && needsOf(call).includes("account"));
  if (isUnnamed && grant.policy.accounts?.some((name) => !isOwn(name))) return "sees-less";
  // Without the engine the line would be of no use.
  if (needs.includes("docker") && dockerAccess(grant.policy) === "denied") return "sees-less";
  if (needs.length === 0 && !stages.some(({ call }) => opensFiles(call))) return "none";
  const isLacking = await searchBriefly(session, async (context) => {
    for (const need of new Set(needs)) if (await lacks(need, context)) return true;
    for (const { call, cwd } of stages) if (await isDeniedPath(call, { ...context, cwd })) return true;
    return false;
  });
  if (!isLacking) return "none";
  return needs.includes("account") ? "stays" : "sees-less";
}

export function withoutSudo(session: Session): string {
  const obstacle = sudoObstacle(session);
  if (obstacle) return `this ran without sudo: ${obstacle}`;
  return `${session.account.name} has no sudo here, so this ran without it`;
}

export const seesLess = (session: Session): string => `this account may see less than root: ${withoutSudo(session)}`;
