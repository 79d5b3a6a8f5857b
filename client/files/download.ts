import { createHash } from "node:crypto";
import type { Request } from "../../shim/protocol.ts";
import type { Client, RunOptions, TransferResult } from "../access/types.ts";

export interface Sink {
  mostBytes: number;
  write(chunk: Buffer): void;
}

export type Download = { outcome: "whole" | "failed" | "too_large"; result: TransferResult };

function asFailure(result: TransferResult, reason: string): TransferResult {
  return {
    ...result,
    status: "failed",
    exit_code: 1,
    stdout: "",
    stderr: `postern: ${reason}\n`,
    reason,
    file: undefined,
  };
}

/** Streams a file into the sink, and checks it against the host's size and checksum. Throws what the sink throws. */
export async function download(
  client: Client,
  host: string,
  get: NonNullable<Request["get"]>,
  sink: Sink,
  { map, timeout, signal }: RunOptions,
): Promise<Download> {
  const stop = new AbortController();
  const hash = createHash("sha256");
  let size = 0;
  let sinkFault: unknown;
  function onData(chunk: Buffer): void {
    size += chunk.length;
    if (size > sink.mostBytes) stop.abort();
    if (stop.signal.aborted) return;
    try {
      sink.write(chunk);
      hash.update(chunk);
    } catch (error) {
      sinkFault = error;
      stop.abort();
    }
  }

  const either = signal ? AbortSignal.any([signal, stop.signal]) : stop.signal;
  const result = await client.transfer(host, { get, onData }, { map, timeout, signal: either });
  if (sinkFault) throw sinkFault;
  if (size > sink.mostBytes) {
    const reason = `${get.path} on ${host} is over ${sink.mostBytes} bytes. Read a part of it with tail or grep.`;
    return { outcome: "too_large", result: asFailure(result, reason) };
  }
  if (result.status !== "ok") return { outcome: "failed", result };
  if (result.file?.size === size && result.file.sha256 === hash.digest("hex")) return { outcome: "whole", result };
  const reason = `${get.path} from ${host} did not match the host's checksum, so it was dropped. Try again.`;
  return { outcome: "failed", result: asFailure(result, reason) };
}
