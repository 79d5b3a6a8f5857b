// The only file that reaches inside ssh2, which is why its version is pinned exactly.
// ssh2's own login can't use a certificate: its `authPK` puts the certificate's algorithm name inside the signature.
// It also costs two more round trips. So Postern sends the login packets itself, and takes the replies.
import type { Client } from "ssh2";

interface Protocol {
  start: () => void;
  requestFailure(): void;
  _authsQueue: string[];
  _kex: { sessionID: Buffer };
  _kexinit: Buffer | undefined;
  _cipher: { allocPacket(size: number): Buffer; encrypt(packet: Buffer): void };
  _handlers: Record<string, (protocol: Protocol, ...fields: never[]) => void>;
}

export type AuthReply = { is: "accepted" | "key_ok" } | { is: "rejected"; methods: string[]; partial: boolean };

export interface Wire {
  sessionId(): Buffer;
  /** From the server's `server-sig-algs`, once that has arrived. */
  signatureAlgorithms: string[];
  /** Sends a USERAUTH_REQUEST. Never settles where the link breaks first. */
  requestAuth(payload: Buffer): Promise<AuthReply>;
  /** Sends a packet that the server discards. */
  sendIgnore(): void;
}

const PAYLOAD_OFFSET = 5;
const IGNORE = Buffer.of(2, 0, 0, 0, 0);

/** Call straight after `client.connect()`, before the protocol has started. */
export function takeOver(client: Client): Wire {
  const protocol = (client as unknown as { _protocol: Protocol })._protocol;
  let answer: (reply: AuthReply) => void = () => {};

  function send(payload: Buffer): void {
    // While keys are being exchanged, any other packet would end the connection.
    if (protocol._kexinit !== undefined) return;
    const packet = protocol._cipher.allocPacket(payload.length);
    packet.set(payload, PAYLOAD_OFFSET);
    protocol._cipher.encrypt(packet);
  }

  const wire: Wire = {
    sessionId: () => protocol._kex.sessionID,
    signatureAlgorithms: [],
    requestAuth: (payload) =>
      new Promise((resolve) => {
        answer = resolve;
        protocol._authsQueue.push("publickey");
        send(payload);
      }),
    sendIgnore: () => send(IGNORE),
  };

  // Postern's banner went out with the first packet.
  protocol.start = () => {};
  client.once("ready", () => answer({ is: "accepted" }));
  Object.assign(protocol._handlers, {
    SERVICE_ACCEPT: () => {},
    USERAUTH_PK_OK: () => answer({ is: "key_ok" }),
    USERAUTH_FAILURE: (_: Protocol, methods: string[], partial: boolean) =>
      answer({ is: "rejected", methods, partial }),
    EXT_INFO: (_: Protocol, extensions: { name: string; algs?: string[] }[]) => {
      wire.signatureAlgorithms = extensions.find(({ name }) => name === "server-sig-algs")?.algs ?? [];
    },
    // ssh2 would have the server prove each of its other host keys, and throws on a type that it does not know.
    GLOBAL_REQUEST: (_: Protocol, _name: string, wantsReply: boolean) => {
      if (wantsReply) protocol.requestFailure();
    },
  });
  return wire;
}

/** Lets `exec` ask for agent forwarding with no agent behind it, so that a host which says yes gains nothing. */
export function pretendAgent(client: Client): void {
  Object.assign(client, { _agent: {} });
}
