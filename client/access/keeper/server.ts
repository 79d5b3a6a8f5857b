// `postern run` keeps its connections for the commands beneath it. Each of those still gates and records its own calls.
import { once } from "node:events";
import { createServer, type Socket } from "node:net";
import { CHANNEL_LIMITS } from "../../../shim/contract/channel.ts";
import { LIMITS } from "../../../shim/contract/protocol.ts";
import { fail } from "../../ssh/failure.ts";
import type { Network } from "../connect/network.ts";
import { logIn, type Sent, send } from "../rpc/send.ts";
import { BEAT_MS, fingerprintOf, hear, type Order, type Report, tell } from "./messages.ts";
import { makeSocketFolder } from "./socket-folder.ts";

/** A read of a whole fleet connects once for each host, all at the same moment. */
const BACKLOG = 4096;

export interface Keeper {
  path: string;
  /** Waits for the writes that are under way. A read that is cut short is sent again by its caller. */
  close(): Promise<void>;
}

async function carryOut(network: Network, { to, call }: Order, socket: Socket): Promise<Report> {
  // Fails here, with nothing sent, where the caller should meet the error itself, such as that of a missing key.
  if (!call)
    return logIn(network, to).then(
      (outcome) => ({ outcome }),
      () => ({ declined: true }),
    );
  const gone = new AbortController();
  socket.on("close", () => gone.abort());
  if (socket.destroyed) gone.abort();
  const upload = call.request.put ? socket : undefined;
  if (!upload) socket.resume();
  const onLogin = (certificateKeyId: string | null): void => void tell(socket, { login: { certificateKeyId } });
  const onFrame = (frame: Report["frame"]): Promise<boolean> => tell(socket, { frame }).then(() => true);
  const failed = (error: Error): Sent => ({
    ...fail("connection_lost", `the call to ${call.host} failed: ${error.message}`, "Try again."),
    fate: "unknown",
    certificateKeyId: null,
  });
  return send(network, to, { ...call, upload, onLogin, onFrame, signal: gone.signal }).then(
    (outcome) => ({ outcome }),
    (error) => (call.verb === "read" && call.request.lines ? { declined: true } : { outcome: failed(error) }),
  );
}

/** The run's own limits hold for whatever reaches its socket. */
function isWithinRun({ settings }: Network, { call }: Order): boolean {
  return !call || ((call.request.tier ?? 3) <= settings.tier && !(settings.dryRun && call.verb === "write"));
}

/** Undefined where no socket can be made. The commands then work alone. */
export async function startKeeper(network: Network): Promise<Keeper | undefined> {
  const folder = makeSocketFolder(network.settings.runtimeDir);
  if (!folder) return undefined;
  const fingerprint = fingerprintOf(network.settings);
  const cuttable = new Set<Socket>();

  async function serve(socket: Socket): Promise<void> {
    void tell(socket, { fingerprint });
    const order = await hear<Order>(socket, 2 * LIMITS.requestBytes);
    if (!order) return;
    if (order.call?.verb === "write") cuttable.delete(socket);
    await tell(socket, isWithinRun(network, order) ? await carryOut(network, order, socket) : { declined: true });
  }

  const server = createServer((socket) => {
    const beat = setInterval(() => void tell(socket, {}), BEAT_MS);
    cuttable.add(socket.on("error", () => {}));
    socket.on("close", () => {
      clearInterval(beat);
      cuttable.delete(socket);
    });
    // Whatever goes wrong with one call must not end the run, and its agent with it.
    void serve(socket)
      .catch(() => {})
      .finally(() => socket.destroySoon());
  });
  try {
    await once(server.on("error", () => {}).listen({ path: folder.socket, backlog: BACKLOG }), "listening");
  } catch {
    folder.remove();
    return undefined;
  }
  // sshd checks a key only at the login, and a run can last for days.
  const renewal = setInterval(() => network.pool.retireAll(), CHANNEL_LIMITS.lifeSeconds * 1000);

  return {
    path: folder.socket,
    async close(): Promise<void> {
      clearInterval(renewal);
      const closed = new Promise((resolve) => server.close(resolve));
      folder.remove();
      for (const socket of cuttable) socket.destroy();
      await closed;
    },
  };
}
