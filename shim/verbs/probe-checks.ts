// The two questions of a probe that can hang: the one to sudo, and the one to the engine.
import type { Policy } from "../contract/policy-schema.ts";
import type { Frame, ProbeFrame } from "../contract/protocol.ts";
import { attempt } from "../guard/attempt.ts";
import { describeIdleEngine, findIdleEngine } from "../guard/docker/access.ts";
import { requestEngineInfo } from "../guard/docker/info.ts";
import { captureTool, isRoot } from "../guard/programs/spawn.ts";
import { mayUseSudo, runAsRoot } from "../guard/root-half.ts";
import type { Session } from "../guard/session.ts";
import { unlessAborted } from "../guard/time.ts";

interface Engine {
  /** Docker commands will reach it, at the latest once it is started. */
  usable: boolean;
  version: string | null;
  notes: string[];
  isLate?: boolean;
}

export interface AsRoot {
  sudo: "yes" | "no" | "late";
  engine: Engine;
}

export const NO_ENGINE: Engine = { usable: false, version: null, notes: [] };

/** Only a version counts: an engine that refuses or fails answers too. */
function versionIn(response: string): string | undefined {
  const [, body = ""] = /^HTTP\/1\.[01] 200\b.*?\r\n\r\n(.*)$/s.exec(response) ?? [];
  const version: unknown = attempt(() => JSON.parse(body).ServerVersion);
  return typeof version === "string" && /^v?\d+\.[\w.+~-]{1,64}$/.test(version) ? version : undefined;
}

export async function askEngine(policy: Policy, signal: AbortSignal): Promise<Engine> {
  const idle = await unlessAborted(findIdleEngine({ policy, signal }), signal);
  if (idle) return { usable: true, version: null, notes: [describeIdleEngine(idle)] };
  const version = versionIn(await requestEngineInfo(policy, signal));
  return version ? { usable: true, version, notes: [] } : { ...NO_ENGINE, isLate: signal.aborted };
}

/** The root half's last word. Undefined where it does not serve this key. */
async function probeAsRoot(session: Session, signal: AbortSignal): Promise<ProbeFrame | undefined> {
  let last: ProbeFrame | undefined;
  const note = async (frame: Frame): Promise<void> => {
    if (frame.type === "probe") last = frame;
  };
  const running = runAsRoot(session, session.request, note, signal).catch(() => false);
  await unlessAborted(running, signal);
  return last;
}

/**
 * `whoami` goes first and alone, so that a limited host logs one failed call. It speaks for the account, whose grant may
 * be another key's. Where only the root half can tell, one start of it answers that and asks the engine too.
 */
export async function askSudo(session: Session, needsEngine: boolean, signal: AbortSignal): Promise<AsRoot> {
  const { policy, sudo: right } = session.grant;
  const failed = (): AsRoot => ({ sudo: signal.aborted ? "late" : "no", engine: NO_ENGINE });
  if (isRoot() || policy.probe_sudo === false || right === "denied") return { sudo: "no", engine: NO_ENGINE };
  const whoami = await unlessAborted(captureTool(["sudo", "-n", "whoami"], { policy, signal }), signal);
  if (whoami?.stdout.trim() !== "root") return failed();
  if (!needsEngine) return (await mayUseSudo(session, signal)) ? { sudo: "yes", engine: NO_ENGINE } : failed();

  const frame = await probeAsRoot(session, signal);
  if (!frame && right === "unknown") return failed();
  const engine = frame ? { usable: frame.docker, version: frame.docker_version, notes: frame.notes } : NO_ENGINE;
  return { sudo: "yes", engine: { ...engine, isLate: signal.aborted && !engine.usable } };
}
