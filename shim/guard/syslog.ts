// Each request goes to syslog, which is the copy of the host's record that can leave the host.
import type { ChildProcess } from "node:child_process";
import { statSync } from "node:fs";
import { connect } from "node:net";
import { asciiLiteral } from "../contract/ascii-literal.ts";
import type { Policy } from "../contract/policy-schema.ts";
import type { ResultFrame } from "../contract/protocol.ts";
import { maskCommandLine } from "../mask/command-line.ts";
import { maskText } from "../mask/text.ts";
import { attempt } from "./attempt.ts";
import { exitCodeOf, findProgram, killGroup, startProgram } from "./programs/spawn.ts";
import type { Session } from "./session.ts";
import { startDeadline, unlessAborted } from "./time.ts";

/** logger splits at 1 KiB, and the pieces would lose the request id. */
const PIECE = /.{1,600}/g;
const LOGGER_SECONDS = 2;
const MAX_UNSENT_BYTES = 8 * 1024 * 1024;
const SOCKET = "/dev/log";

export interface LogRecord {
  /** Such as `run`, `refused:policy` or `exit:0`. */
  event: string;
  command: string;
  /** Entries and targets are the host's own words, and are never masked. */
  entries?: string[] | undefined;
  targets?: string[] | undefined;
  /** The id in the host's own record of writes. */
  record?: string | undefined;
}

export function endingOf({ refusal, exit_code, targets, record }: ResultFrame): Omit<LogRecord, "command"> {
  return { event: refusal ? `refused:${refusal.kind}` : `exit:${exit_code}`, targets, record };
}

let keepsLogger = false;
let kept: ChildProcess | undefined;
let keptSocket = 0;

/** From now on one `logger` takes all records, since starting it costs as much as most reads. Never for a write. */
export function keepLogger(): void {
  keepsLogger = true;
}

function startLogger(policy: Policy): ChildProcess | undefined {
  return startProgram(["logger", "-t", "postern", "-p", "authpriv.info"], policy, ["pipe", "ignore", "ignore"]);
}

async function endLogger(logger: ChildProcess): Promise<void> {
  logger.stdin?.end();
  const deadline = startDeadline(LOGGER_SECONDS);
  if ((await unlessAborted(exitCodeOf(logger), deadline.signal)) === undefined) killGroup(logger);
  deadline.end();
}

async function send(session: Session, records: LogRecord[]): Promise<void> {
  const socket = records.length > 0 && attempt(() => statSync(SOCKET, { throwIfNoEntry: false }))?.ctimeMs;
  if (!socket) return;
  const { request, grant, account, from, verb } = session;
  const said = (["actor", "reason"] as const).flatMap((field) =>
    request[field] ? ` ${field}=${asciiLiteral(maskText(request[field]))}` : [],
  );
  const lines = records.flatMap(({ event, command, entries, targets, record }) => {
    const head = `id=${request.id} key=${grant.key ?? "-"} user=${account.name} from=${from} verb=${verb} event=${event}`;
    const facts = Object.entries({ entries, targets }).map(([name, list]) =>
      list?.length ? ` ${name}=${asciiLiteral(list.join(", "))}` : "",
    );
    const tail = [...said, ...facts, record ? ` record=${record}` : ""].join("");
    const pieces = `command=${asciiLiteral(maskCommandLine(command))}${tail}`.match(PIECE) ?? [];
    return pieces.map((piece, index) => `${head} ${index > 0 ? `continued=${index} ` : ""}${piece}\n`);
  });
  // A syslog that has restarted has a new socket, which not every logger would find.
  if (socket !== keptSocket) kept?.stdin?.end();
  keptSocket = socket;
  const logger = kept?.stdin?.writable ? kept : startLogger(grant.policy);
  logger?.stdin?.write(lines.join(""));
  if (keepsLogger) kept = logger;
  // A syslog that takes nothing must not fill the memory.
  if (logger && (!keepsLogger || (logger.stdin?.writableLength ?? 0) > MAX_UNSENT_BYTES)) await endLogger(logger);
}

/** A datagram socket that is in use answers a stream with EPROTOTYPE, and one that was left behind refuses. */
function trySocket(path: string): Promise<string | undefined> {
  return new Promise((resolve) => {
    const socket = connect(path, () => {
      socket.destroy();
      resolve(undefined);
    });
    socket.on("error", ({ code }: NodeJS.ErrnoException) => resolve(code === "EPROTOTYPE" ? undefined : code));
  });
}

/** A note for the probe, where requests would not reach syslog. It sends nothing. */
export async function checkSyslog(policy: Policy, path = SOCKET): Promise<string | undefined> {
  const note = (cause: string, next: string): string =>
    `syslog is missing (${cause}), so reads and refusals go unlogged, and writes are only in the host's own record. ${next}`;
  const code = await trySocket(path);
  if (code) {
    const cause = code === "ENOENT" ? `there is no ${path}` : `${path} takes no messages: ${code}`;
    return note(cause, "Start journald or a syslog daemon.");
  }
  return findProgram("logger", policy)
    ? undefined
    : note("there is no logger program", "Install it (Debian: bsdutils).");
}

const sending = new Set<Promise<void>>();

/** Resolves once the records are with syslog, or soon after in any case. A read need not wait for that. */
export function log(session: Session, records: LogRecord[]): Promise<void> {
  const sent = send(session, records).finally(() => sending.delete(sent));
  sending.add(sent);
  return sent;
}

export async function allLogged(): Promise<void> {
  await Promise.allSettled([...sending, kept?.stdin?.writable && endLogger(kept)]);
}
