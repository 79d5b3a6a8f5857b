import { randomUUID } from "node:crypto";
import { PROTOCOL, type Request } from "../../../shim/contract/protocol.ts";
import { probeSeconds, type Settings } from "../../config/settings.ts";
import type { Failure } from "../../ssh/types.ts";
import type { Network } from "../connect/network.ts";
import type { Lease } from "../connect/pool.ts";
import type { HostReport } from "../types.ts";
import { hasRunningShim, openMakingRoom, readOnChannel } from "./channels.ts";
import { type Call, exchange, type Outcome } from "./exchange.ts";

export type Sent = Outcome & { certificateKeyId: string | null };
export type LoggedIn = { ok: true; certificateKeyId: string | null } | Failure;

/** What `send` needs of a host's report. */
export interface Destination extends Pick<HostReport, "host" | "access"> {
  probe: { understands?: string[] | undefined } | null;
}

export function newRequest(settings: Settings, fields: Partial<Request> = {}): Request {
  return { protocol: PROTOCOL, id: randomUUID(), actor: settings.actor.name, ...fields };
}

/** Opens the connection that the next call will use. */
export async function logIn(network: Network, to: Destination): Promise<LoggedIn> {
  const kept = await network.keeper?.logIn(to);
  if (kept) return kept;
  const lease = await network.lease(to.host, to.access.user);
  if (!lease.ok) return lease;
  lease.release(true);
  return { ok: true, certificateKeyId: lease.connection.certificateKeyId };
}

/** Runs one call as the map's user. A kept connection that turns out dead before anything was sent is replaced. */
export async function send(network: Network, to: Destination, call: Call, isRedial = false): Promise<Sent> {
  const kept = await network.keeper?.send(to, call);
  if (kept) return kept;
  const { closings } = network;
  const isDryRun = call.request.before_write !== undefined || call.request.get?.before_put;
  const lease = await network.lease(to.host, to.access.user, isDryRun);
  if (!lease.ok) return { ...lease, fate: "unsent", certificateKeyId: null };
  call.onLogin?.(lease.connection.certificateKeyId);
  const shares = call.verb === "read" && call.expectMore === true && to.probe?.understands?.includes("channel");
  let outcome: Outcome | "changed" | undefined;
  try {
    outcome = await ask(network, lease, call, Boolean(shares));
  } finally {
    lease.release(typeof outcome === "object" && outcome.ok);
  }
  // In the end without a channel, in case the host goes on changing.
  if (outcome === "changed") return send(network, to, { ...call, expectMore: !isRedial }, true);
  const isStale = !outcome.ok && outcome.fate === "unsent" && lease.reused && !isRedial && !call.signal?.aborted;
  if (isStale && closings === network.closings) return send(network, to, call, true);
  return { ...outcome, certificateKeyId: lease.connection.certificateKeyId };
}

function ask(network: Network, lease: Lease, call: Call, shares: boolean): Promise<Outcome | "changed"> {
  const { connection, reused, shared } = lease;
  // A host that has just let us in is alive, and PAM may hold its first session up. A kept connection may be dead.
  const openSeconds = reused ? network.settings.connectTimeoutSeconds : probeSeconds(network.settings);
  const openMs = (openSeconds + (shared ? call.seconds : 0)) * 1000;
  const run = async (onAnswer: () => void): Promise<Outcome | "changed"> => {
    const options = { openMs, onAnswer, open: openMakingRoom };
    return (shares && (await readOnChannel(lease, call, options))) || exchange(connection, call, options);
  };
  return shared || (shares && hasRunningShim(connection)) ? run(() => {}) : network.traffic.run("start", run);
}
