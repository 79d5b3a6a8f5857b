// `postern run` keeps its connections for the commands beneath it.
import { once } from "node:events";
import { createServer, type Socket } from "node:net";
import { CHANNEL_LIMITS } from "../../../shim/contract/channel.ts";
import { fail } from "../../ssh/failure.ts";
import type { Network } from "../connect/network.ts";
import { logIn, type Sent, send } from "../rpc/send.ts";
import { type Done, type Errand, fingerprintOf, type Order, type Report } from "./messages.ts";
import { BEAT_MS, hear, tell } from "./socket.ts";
import { makeSocketFolder } from "./socket-folder.ts";

/** A read of a whole fleet connects once for each host, all at the same moment. */
const BACKLOG = 4096;

export interface Keeper {
  path: string;
  /** Waits for the writes that are under way. A read that is cut short is sent again by its caller. */
  close(): Promise<void>;
}

/** Rejects to decline. */
export type ErrandRunner = (errand: Errand, signal: AbortSignal) => Promise<Done>;

const DECLINED: Report = { declined: true };

/** Fires when the caller has gone. A socket notices that only while it is being read. */
function whenGone(socket: Socket): AbortSignal {
  const gone = new AbortController();
  socket.on("close", () => gone.abort());
  if (socket.destroyed) gone.abort();
  return gone.signal;
}

async function carryOut(network: Network, { to, call }: Order, socket: Socket): Promise<Report> {
  // Fails here, with nothing sent, where the caller should meet the error itself, such as that of a missing key.
  if (!call)
    return logIn(network, to).then(
      (outcome) => ({ outcome }),
      () => DECLINED,
    );
  const upload = call.request.put ? socket : undefined;
  if (!upload) socket.resume();
  const onLogin = (certificateKeyId: string | null): void => void tell(socket, { login: { certificateKeyId } });
  const onFrame = (frame: Report["frame"]): Promise<boolean> => tell(socket, { frame }).then(() => true);
  const failed = (error: Error): Sent => ({
    ...fail("connection_lost", `the call to ${call.host} failed: ${error.message}`, "Try again."),
    fate: "unknown",
    certificateKeyId: null,
  });
  return send(network, to, { ...call, upload, onLogin, onFrame, signal: whenGone(socket) }).then(
    (outcome) => ({ outcome }),
    (error) => (call.verb === "read" && call.request.lines ? DECLINED : { outcome: failed(error) }),
  );
}

/** The run's own limits hold for whatever reaches its socket. */
function isWithinRun({ settings }: Network, { call }: Order): boolean {
  return !call || ((call.request.tier ?? 3) <= settings.tier && !(settings.dryRun && call.verb === "write"));
}

/** Undefined where no socket can be made. The commands then work alone. */
export async function startKeeper(network: Network, runErrand: ErrandRunner): Promise<Keeper | undefined> {
  const folder = makeSocketFolder(network.settings.runtimeDir);
  if (!folder) return undefined;
  const fingerprint = fingerprintOf(network.settings);
  const cuttable = new Set<Socket>();

  async function serve(socket: Socket): Promise<void> {
    void tell(socket, { fingerprint });
    const order = await hear<Order | { errand: Errand }>(socket);
    if (order) await tell(socket, await answer(order, socket));
  }

  async function answer(order: Order | { errand: Errand }, socket: Socket): Promise<Report> {
    if ("errand" in order)
      return runErrand(order.errand, whenGone(socket.resume())).then(
        (done) => ({ done }),
        () => DECLINED,
      );
    if (order.call?.verb === "write") cuttable.delete(socket);
    return isWithinRun(network, order) ? carryOut(network, order, socket) : DECLINED;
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
