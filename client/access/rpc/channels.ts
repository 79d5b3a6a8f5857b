// Starting the shim is most of a read's time, so the reads on a connection share one channel, and one shim.
import { CHANNEL_FLAG } from "../../../shim/contract/channel.ts";
import { EXIT } from "../../../shim/contract/protocol.ts";
import type { Connection } from "../../ssh/types.ts";
import { Deadline } from "../connect/deadline.ts";
import type { Lease } from "../connect/pool.ts";
import {
  type Call,
  converse,
  type ExchangeOptions,
  type Opener,
  type Outcome,
  openChannel,
  unopened,
} from "./exchange.ts";
import { ReadChannel } from "./read-channel.ts";

/** A running shim accepts a request at once. After this long, or its own start's time, a new one is quicker. */
const PATIENCE_MS = 1500;
const CROWDED_MS = 250;

const channels = new WeakMap<Connection, ReadChannel[]>();
/** Their shim is older than the map says, and took the flag for a command. */
const withoutChannels = new WeakSet<Connection>();

const findChannel = (connection: Connection): ReadChannel | undefined =>
  channels.get(connection)?.find(({ hasRoom }) => hasRoom);

export const hasRunningShim = (connection: Connection): boolean => findChannel(connection)?.startMs !== undefined;

/** A server may allow as few as one session. While another waits to open, the read channels give theirs up. */
export const openMakingRoom: Opener = (connection, command, ms) => {
  const crowded = setInterval(() => {
    for (const channel of channels.get(connection) ?? []) if (channel.isOpen) channel.retire();
  }, CROWDED_MS);
  return openChannel(connection, command, ms).finally(() => clearInterval(crowded));
};

function addChannel({ connection, retire }: Lease, openMs: number): ReadChannel {
  const channel = new ReadChannel(openMakingRoom(connection, `read ${CHANNEL_FLAG}`, openMs), retire);
  channels.set(connection, [...(channels.get(connection) ?? []).filter(({ closedFor }) => !closedFor), channel]);
  return channel;
}

/**
 * Undefined where no channel took the read, which can then be sent on one of its own. `changed` where it needs a new
 * login, at which sshd checks the key again.
 */
export async function readOnChannel(
  lease: Lease,
  call: Call,
  options: ExchangeOptions,
): Promise<Outcome | "changed" | undefined> {
  const { connection } = lease;
  if (withoutChannels.has(connection)) return undefined;
  const channel = findChannel(connection) ?? addChannel(lease, options.openMs);
  const { startMs } = channel;
  const lane = channel.addLane(call.request.id);
  const opened = await channel.opening;
  if (!opened.ok) return unopened(opened);

  const patience = startMs === undefined ? undefined : new Deadline(Math.max(PATIENCE_MS, startMs));
  patience?.signal.addEventListener("abort", () => lane.isAnswered || channel.abandon(lane));
  const outcome = await converse(connection, lane, call, options.onAnswer).finally(() => patience?.clear());
  if (lane.isAnswered || outcome.ok || call.signal?.aborted) return outcome;

  if (channel.closedFor === "changed") return "changed";
  // The shim says `accepted` before anything runs, so this read has not.
  if (startMs !== undefined) return readOnChannel(lease, call, options);
  if (lane.isTurnedAway) return undefined;
  if (outcome.cause === "timed_out" || outcome.cause === "connection_lost") return outcome;
  if (channel.exitCode === EXIT.refused) withoutChannels.add(connection);
  return undefined;
}
