// `probe`: who logged in and what they may do, in one reply. It starts no engine, and a hung sudo or engine costs only
// that capability.

import { isDisabled } from "../contract/catalog/judge-call.ts";
import type { OperationOutline } from "../contract/operation-schema.ts";
import type { ProbeFrame } from "../contract/protocol.ts";
import { SHIM_BUILD, VERSION } from "../contract/version.ts";
import { MISSING_WALLS } from "../contract/walls.ts";
import { findMissingWalls } from "../guard/confine/walls.ts";
import { adviseDockerHost, dockerAccess } from "../guard/docker/access.ts";
import { POLICY_PATH } from "../guard/grant.ts";
import { isRoot } from "../guard/programs/spawn.ts";
import type { Session } from "../guard/session.ts";
import { checkSyslog, log } from "../guard/syslog.ts";
import { startDeadline } from "../guard/time.ts";
import { type AsRoot, askEngine, askSudo, NO_ENGINE } from "./probe-checks.ts";

/** For the plain form, whose caller sets no limit. */
export const PLAIN_PROBE_SECONDS = 30;
/** A client that names no time-out waits only 5 s. */
const UNSTATED_SECONDS = 3;

interface Findings extends AsRoot {
  /** The engine was asked without sudo. */
  isDirect: boolean;
  noSyslog?: string | undefined;
}

function outlines({ grant }: Session): Record<string, OperationOutline> {
  const operations = Object.entries((!grant.refusal && grant.policy.operations) || {}).filter(
    ([name]) => !isDisabled(name, grant.policy),
  );
  return Object.fromEntries(
    operations.map(([name, { description, class: kind, tier, args, flags, timeout }]) => [
      name,
      { description, class: kind, tier, args, flags: flags?.map(({ run: _run, ...flag }) => flag), timeout },
    ]),
  );
}

function describeHost(session: Session, { sudo, engine, isDirect, noSyslog }: Findings, seconds: number): ProbeFrame {
  const { grant, rootHalf } = session;
  const notes = [...engine.notes];
  const late = `did not answer within ${seconds} s. The client's probe_timeout_seconds (POSTERN_PROBE_TIMEOUT) sets that limit`;
  if (sudo === "late") notes.push(`sudo ${late}`);
  if (engine.isLate) notes.push(`Docker ${late}`);
  const otherEngine = adviseDockerHost(grant.policy);
  if (otherEngine) notes.push(otherEngine);
  if (grant.refusal) notes.push(grant.refusal.message);
  if (grant.state === "missing") notes.push(`there is no ${POLICY_PATH}, so this host only reads`);
  if (noSyslog) notes.push(noSyslog);
  return {
    type: "probe",
    whoami: isRoot() ? "root" : session.account.name,
    sudo: sudo === "yes",
    docker: engine.usable,
    docker_direct: isDirect && engine.usable,
    docker_version: engine.version,
    shim: { version: VERSION, build: SHIM_BUILD, node: process.versions.node },
    key: grant.key,
    max_tier: grant.tier,
    policy: grant.state,
    operations: outlines(session),
    // The root half has said some of them already.
    notes: [...new Set(notes)],
    missing_walls: rootHalf ? [] : findMissingWalls(grant.policy, sudo === "yes").map((wall) => MISSING_WALLS[wall]),
    understands: ["before_write", "requests", "channel"],
    approver: grant.policy.approver,
    approve_unlisted: grant.policy.approve_unlisted,
  };
}

export async function probe(session: Session): Promise<void> {
  const { grant, rootHalf } = session;
  void log(session, rootHalf ? [] : [{ event: "run", command: "probe" }]);
  const { timeout } = session.request;
  const seconds = timeout ?? UNSTATED_SECONDS;
  // Tells the first half that sudo is this key's to use, even if the engine then hangs.
  if (rootHalf) await session.reply(describeHost(session, { sudo: "no", engine: NO_ENGINE, isDirect: false }, seconds));
  // The client's clock has been running since before Node started. The root half is ended by the first half's.
  const spent = timeout === undefined || rootHalf ? 0 : Math.min(process.uptime(), seconds / 2);
  const { signal, end } = startDeadline(seconds - spent, rootHalf ? session.gone : undefined);
  const access = dockerAccess(grant.policy);

  const [asRoot, direct, noSyslog] = await Promise.all([
    askSudo(session, access === "denied", signal),
    access === "direct" ? askEngine(grant.policy, signal) : undefined,
    rootHalf ? undefined : checkSyslog(grant.policy),
  ]);
  end();
  const findings = { sudo: asRoot.sudo, engine: direct ?? asRoot.engine, isDirect: direct !== undefined, noSyslog };
  await session.reply(describeHost(session, findings, seconds));
}
