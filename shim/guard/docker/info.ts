// The one question that the shim puts to the engine itself. The Docker client would take longer than a whole probe.
import { connect } from "node:net";
import type { Policy } from "../../contract/policy-schema.ts";
import { dockerSocket } from "./environment.ts";

/** What `docker info` asks. In HTTP/1.0 the answer comes in one piece, and ends with the connection. */
const REQUEST = "GET /info HTTP/1.0\r\nHost: docker\r\n\r\n";
const MAX_BYTES = 1024 * 1024;

/** The response, with its head. Empty where it is too long or too late. It wakes an idle engine: ask `findIdleEngine` first. */
export function requestEngineInfo(policy: Policy, signal: AbortSignal): Promise<string> {
  if (signal.aborted) return Promise.resolve("");
  return new Promise((resolve) => {
    const socket = connect({ path: dockerSocket(policy) });
    let response = "";
    const finish = (answer: string): void => {
      signal.removeEventListener("abort", giveUp);
      socket.destroy();
      resolve(answer);
    };
    const giveUp = (): void => finish("");
    signal.addEventListener("abort", giveUp);
    socket.on("error", giveUp).on("end", () => finish(response));
    socket.on("data", (chunk: Buffer) => {
      response += chunk.toString("latin1");
      if (response.length > MAX_BYTES) giveUp();
    });
    // Not `end`: the engine drops the request of a client that has closed its side.
    socket.write(REQUEST);
  });
}
