// Gives a request to its verb, or turns it away unread.
import type { Session } from "../guard/session.ts";
import { log } from "../guard/syslog.ts";
import type { ErrorFrame } from "../wire/rpc.ts";
import { deferred } from "./deferred.ts";
import { probe } from "./probe.ts";

const USAGE = "this key answers only: probe | read <command line> | write <command line>. There is no shell.";
const MISUSE: ErrorFrame = { type: "error", code: "request", message: USAGE };
const MAX_LOGGED_LENGTH = 2000;

/** Every request that is turned away unread leaves a line in the log too. */
export async function reject(session: Session, event: string, logged: string, error = MISUSE): Promise<void> {
  await log(session, [{ event: `refused:${event}`, command: logged.slice(0, MAX_LOGGED_LENGTH) }]);
  return session.reply(error);
}

/** Only what is wrong with it is logged: the request itself may be a file's content. */
export function rejectMalformed(session: Session, error: ErrorFrame): Promise<void> {
  return reject(session, error.code, `malformed request: ${error.message}`, error);
}

export function answer(session: Session): Promise<void> {
  const { verb, request } = session;
  const subjects = [request.lines, request.get, request.put, request.before_write !== undefined].filter(Boolean).length;
  const [line, ...more] = request.lines ?? [];
  if (verb === "probe" && subjects === 0) return probe(session);
  const { foreseeWrite, get, put, read, write } = deferred();
  if (verb === "read" && subjects === 1 && request.lines) return read(session, request.lines);
  if (verb === "read" && subjects === 1 && request.get) return get(session, request.get);
  if (verb === "read" && subjects === 1 && request.before_write !== undefined)
    return foreseeWrite(session, request.before_write);
  if (verb === "write" && subjects === 1 && line !== undefined && more.length === 0) return write(session, line);
  if (verb === "write" && subjects === 1 && request.put) return put(session, request.put);
  const given = [request.lines && `${request.lines.length} line(s)`, request.get && "get", request.put && "put"];
  return reject(session, "request", `malformed request: ${verb} with ${given.filter(Boolean).join(", ") || "nothing"}`);
}
