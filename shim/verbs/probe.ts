// `probe`: who logged in and what they may do, in one reply. A hung sudo or engine costs only that capability.

import { isDisabled } from "../catalog/judge-call.ts";
import type { OperationOutline } from "../catalog/operation-schema.ts";
import { dockerAccess } from "../docker-access.ts";
import { captureProgram, isRoot, type Options } from "../exec.ts";
import { POLICY_PATH } from "../policy.ts";
import type { Frame, ProbeFrame } from "../protocol.ts";
import { runAsRoot } from "../root-half.ts";
import { dockerEnvironment } from "../run/docker/environment.ts";
import type { Session } from "../session.ts";
import { log } from "../syslog.ts";
import { startDeadline, unlessAborted } from "../time.ts";
import { SHIM_BUILD, VERSION } from "../version.ts";

/** Inside the 5 s that the client gives an attempt. */
const PROBE_SECONDS = 3;

/** Undefined where it did not end in time. */
async function outputOf(
  argv: string[],
  session: Session,
  signal: AbortSignal,
  options?: Options,
): Promise<string | undefined> {
  const captured = await unlessAborted(captureProgram(argv, { policy: session.grant.policy, signal }, options), signal);
  return captured?.stdout.trim();
}

/** Some clients exit 0 with no engine, so only a version counts. */
async function dockerVersion(session: Session, signal: AbortSignal): Promise<string | null> {
  const env = dockerEnvironment(session.grant.policy);
  const printed = await outputOf(["docker", "info", "--format", "{{.ServerVersion}}"], session, signal, { env });
  return printed && /^v?\d+\.[\w.+~-]{1,64}$/.test(printed) ? printed : null;
}

async function dockerVersionAsRoot(session: Session, signal: AbortSignal): Promise<string | null> {
  let version: string | null = null;
  const note = async (frame: Frame): Promise<void> => {
    if (frame.type === "probe") version = frame.docker_version;
  };
  await unlessAborted(
    runAsRoot(session, session.request, note, signal).catch(() => false),
    signal,
  );
  return version;
}

function outlines({ grant }: Session): Record<string, OperationOutline> {
  const operations = Object.entries((!grant.refusal && grant.policy.operations) || {}).filter(
    ([name]) => !isDisabled(name, grant.policy),
  );
  return Object.fromEntries(
    operations.map(([name, { description, class: kind, tier, args, timeout }]) => [
      name,
      { description, class: kind, tier, args, timeout },
    ]),
  );
}

export async function probe(session: Session): Promise<void> {
  const { grant, rootHalf } = session;
  void log(session, rootHalf ? [] : [{ event: "run", command: "probe" }]);
  const { signal, end } = startDeadline(PROBE_SECONDS);
  const notes: string[] = [];
  const access = dockerAccess(grant.policy);
  const asksSudo = !isRoot() && grant.policy.probe_sudo !== false;

  const sudoSays = asksSudo ? outputOf(["sudo", "-n", "whoami"], session, signal) : "";
  const direct = access === "direct" ? await dockerVersion(session, signal) : null;
  let dockerHung = access === "direct" && signal.aborted;
  const sudoSaid = await sudoSays;
  let version = direct;
  if (access === "denied" && sudoSaid === "root" && !signal.aborted) {
    version = await dockerVersionAsRoot(session, signal);
    dockerHung = signal.aborted;
  }
  end();

  if (sudoSaid === undefined) notes.push(`sudo did not answer within ${PROBE_SECONDS} s`);
  if (dockerHung) notes.push(`Docker did not answer within ${PROBE_SECONDS} s`);
  if (grant.refusal) notes.push(grant.refusal.message);
  if (grant.state === "missing") notes.push(`there is no ${POLICY_PATH}, so this host only reads`);
  const frame: ProbeFrame = {
    type: "probe",
    whoami: isRoot() ? "root" : session.account.name,
    sudo: sudoSaid === "root",
    docker: version !== null,
    docker_direct: direct !== null,
    docker_version: version,
    shim: { version: VERSION, build: SHIM_BUILD, node: process.versions.node },
    key: grant.key,
    max_tier: grant.tier,
    policy: grant.state,
    operations: outlines(session),
    notes,
  };
  await session.reply(frame);
}
