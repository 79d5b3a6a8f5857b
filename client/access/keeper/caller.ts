// Sends calls through the connections that `postern run` keeps. Undefined means "not sent": the caller then works alone.
import { connect, type Socket } from "node:net";
import type { Settings } from "../../config/settings.ts";
import { fail } from "../../ssh/failure.ts";
import { badReply } from "../rpc/diagnose.ts";
import { type Call, cancelled } from "../rpc/exchange.ts";
import type { Destination, LoggedIn, Sent } from "../rpc/send.ts";
import { fingerprintOf, type Greeting, type Order, type Report } from "./messages.ts";
import { BEAT_MS, hearWithin, isPrivate, SILENCE_MS, tell } from "./socket.ts";

const slim = ({ host, access, probe }: Destination): Destination => ({
  host,
  access,
  probe: probe && { understands: probe.understands },
});

export class KeeperLink {
  readonly #path: string;
  readonly #settings: Settings;
  readonly #sockets = new Set<Socket>();
  #isGone: boolean;

  constructor(path: string, settings: Settings) {
    [this.#path, this.#settings, this.#isGone] = [path, settings, !isPrivate(path)];
  }

  async logIn(to: Destination): Promise<LoggedIn | undefined> {
    const socket = await this.#connect();
    if (!socket) return undefined;
    void tell(socket, { to: slim(to) });
    return (await this.#follow(socket).finally(() => socket.destroy()))?.outcome;
  }

  async send(to: Destination, { upload, signal, onLogin, onFrame, ...call }: Call): Promise<Sent | undefined> {
    const socket = await this.#connect();
    if (!socket) return undefined;
    const stop = (): void => void socket.destroy();
    const ended = (failure: ReturnType<typeof fail>, fate: "unsent" | "unknown" = "unknown"): Sent => ({
      ...failure,
      fate,
      certificateKeyId: null,
    });
    try {
      if (signal?.aborted) return ended(cancelled(call), "unsent");
      signal?.addEventListener("abort", stop);
      void tell(socket, { to: slim(to), call } satisfies Order);
      upload?.on("error", stop).pipe(socket, { end: false });
      const last = await this.#follow(socket, { onLogin, onFrame });
      if (last?.frame) return ended(badReply(call.host, `a ${last.frame.type} frame is out of place`));
      if (last?.outcome) return last.outcome as Sent;
      // A part of the upload may have been read, so it can't be sent another way.
      if (last?.declined && !upload) return undefined;
      if (signal?.aborted) return ended(cancelled(call));
      const message = `\`postern run\`, which kept the connection to ${call.host}, did not see the call through`;
      return ended(fail("connection_lost", message, "Later calls connect by themselves."), last ? "unsent" : "unknown");
    } finally {
      signal?.removeEventListener("abort", stop);
      upload?.unpipe();
      stop();
    }
  }

  close(): void {
    for (const socket of this.#sockets) socket.destroy();
  }

  async #connect(): Promise<Socket | undefined> {
    if (this.#isGone) return undefined;
    const socket = connect(this.#path).on("error", () => {});
    this.#sockets.add(socket.on("close", () => this.#sockets.delete(socket)));
    const greeting = await hearWithin<Greeting>(socket, BEAT_MS);
    if (greeting?.fingerprint === fingerprintOf(this.#settings)) return socket;
    this.#isGone = true;
    socket.destroy();
    return undefined;
  }

  /** Gives the last report, which is a frame where that was not wanted. */
  async #follow(socket: Socket, { onLogin, onFrame }: Partial<Call> = {}): Promise<Report | undefined> {
    for (;;) {
      const report = await hearWithin<Report>(socket, SILENCE_MS);
      if (!report || report.outcome || report.declined) return report;
      if (report.login) onLogin?.(report.login.certificateKeyId);
      if (report.frame && !(await onFrame?.(report.frame))) return report;
    }
  }
}
