// postern-shim: the forced command behind an agent's key. It answers probe, read and write, and starts no shell.

import { CHANNEL_FLAG } from "./contract/channel.ts";
import {
  createRequestSchema,
  EXIT,
  type Frame,
  PROTOCOL,
  type Request,
  VERBS,
  type Verb,
} from "./contract/protocol.ts";
import { loadGrant } from "./guard/grant.ts";
import { watchLogin, watchSudo } from "./guard/lifetime.ts";
import { whoLoggedIn } from "./guard/login.ts";
import { exitNow } from "./guard/processes.ts";
import { isRoot } from "./guard/programs/spawn.ts";
import {
  createHandoverSchema,
  type Handover,
  KEY_ID,
  KEY_NAME,
  NOT_THIS_KEY,
  ROOT_HALF_FLAG,
} from "./guard/root-half.ts";
import type { Session } from "./guard/session.ts";
import { allLogged, keepLogger } from "./guard/syslog.ts";
import { answer, reject, rejectMalformed } from "./verbs/answer.ts";
import { DEFERRED_CATALOG, deferred } from "./verbs/deferred.ts";
import { PLAIN_PROBE_SECONDS } from "./verbs/probe.ts";
import { type Link, serveChannel } from "./wire/channel.ts";
import { printFrame, watchParent } from "./wire/plain.ts";
import { type ErrorFrame, failureFrame, receive, sendFrame, watchStdin } from "./wire/rpc.ts";

const client = new AbortController();
const clientGone = (): void => client.abort("gone");
let reply: (frame: Frame) => Promise<void> = printFrame;

type Caller = Pick<Handover, "key" | "keyId" | "account" | "from"> & { rootHalf?: true };

/** Without a `link`, the request has the whole process to itself. */
function openSession(caller: Caller, verb: Verb, request: Request, link?: Link): Session {
  const { key, keyId, account, from, rootHalf = false } = caller;
  const grant = loadGrant({ account: account.name, key, keyId }, DEFERRED_CATALOG);
  const body = (): typeof process.stdin => process.stdin;
  return { verb, request, account, from, grant, rootHalf, body, ...(link ?? { reply, gone: client.signal }) };
}

/** Stands in for the request of a stock `ssh`, and for one that can't be read. */
function plainRequest(line?: string): Request {
  return { protocol: PROTOCOL, id: `ssh-${Date.now().toString(36)}-${process.pid}`, lines: line ? [line] : undefined };
}

/** Only reads share a process. A write has one of its own, and so has its root half. */
function serveReads(caller: Caller): Promise<void> {
  reply = sendFrame;
  keepLogger();
  const idleSession = (): Session => openSession(caller, "read", plainRequest());
  let wasGranted = false;
  const service = {
    input: process.stdin,
    send: sendFrame,
    schema: createRequestSchema(),
    idOf: ({ id }: Request): string => id,
    answer(request: Request, link: Link): Promise<void> {
      const session = openSession(caller, "read", request, link);
      wasGranted ||= !session.grant.refusal;
      return answer(session);
    },
    reject: (error: ErrorFrame): Promise<void> => rejectMalformed(idleSession(), error),
    hasChanged: watchLogin(caller),
    isWithdrawn: (): boolean => wasGranted && idleSession().grant.refusal !== undefined,
  };
  return serveChannel(service, client.signal);
}

/** The key's name and id come from the forced command's arguments, and never from the request. */
async function serveClient(key: string | null, keyId?: string): Promise<void> {
  const command = process.env.SSH_ORIGINAL_COMMAND ?? "";
  const [, word, rest = ""] = /^\s*(\S+)\s*(.*)$/s.exec(command) ?? [];
  const verb = VERBS.find((known) => known === word);
  const caller = { key, keyId, ...whoLoggedIn() };

  if (verb === "read" && rest.trimEnd() === CHANNEL_FLAG) return serveReads(caller);
  if (verb && rest.trimEnd() === "--rpc") {
    reply = sendFrame;
    const received = await receive(createRequestSchema());
    if ("type" in received) return rejectMalformed(openSession(caller, verb, plainRequest()), received);
    watchStdin(Boolean(received.message.put), clientGone);
    return answer(openSession(caller, verb, received.message));
  }

  const timeout = verb === "probe" ? PLAIN_PROBE_SECONDS : undefined;
  const session = openSession(caller, verb ?? "read", { ...plainRequest(rest), timeout });
  watchParent(clientGone);
  return verb ? answer(session) : reject(session, "verb", command);
}

function rejectHandover(error: ErrorFrame): Promise<void> {
  const account = { name: String(Number(process.env.SUDO_UID ?? 0)), home: "/" };
  return rejectMalformed(openSession({ key: null, account, from: "-", rootHalf: true }, "read", plainRequest()), error);
}

async function answerHandover(handover: Handover, link?: Link): Promise<void> {
  const verb = link ? "read" : handover.verb;
  const session = openSession({ ...handover, rootHalf: true }, verb, handover.request, link);
  const { sudo, refusal } = session.grant;
  // A grant that is refused as a whole is left to the verb, which says why.
  const saysWhy = refusal !== undefined && verb !== "probe";
  if ((sudo === "denied" || sudo === "unknown") && !saysWhy) return session.reply(NOT_THIS_KEY);
  if (!handover.checkOnly) await answer(session);
}

async function serveFirstHalf(): Promise<void> {
  reply = sendFrame;
  // The first half passes the request on only after this, so it knows that a sudo which hung has run nothing.
  await reply({ type: "accepted", seconds: 0 });
  const schema = createHandoverSchema();
  const received = await receive(schema);
  if ("type" in received) return rejectHandover(received);
  const { message } = received;
  if (message.verb !== "read" || !message.more) {
    watchStdin(Boolean(message.request.put), clientGone);
    return answerHandover(message);
  }
  keepLogger();
  const service = {
    input: process.stdin,
    send: sendFrame,
    schema,
    idOf: ({ request }: Handover): string => request.id,
    answer: answerHandover,
    reject: rejectHandover,
    hasChanged: watchSudo(),
  };
  return serveChannel(service, client.signal, message);
}

/** sshd always sets SSH_CONNECTION and the first half never passes it on, so no client can pose as that half. */
function isRootHalf(args: string[]): boolean {
  const { SSH_CONNECTION, SSH_ORIGINAL_COMMAND, SUDO_UID } = process.env;
  if (!isRoot() || SSH_CONNECTION || SSH_ORIGINAL_COMMAND) return false;
  return args.length === 0 ? Boolean(SUDO_UID) : args.join(" ") === ROOT_HALF_FLAG;
}

function main(args: string[]): Promise<void> {
  if (isRootHalf(args)) return serveFirstHalf();
  if (args.length === 0) return serveClient(null);
  const [flag, key = "", idFlag, keyId] = args;
  const hasId = args.length === 4 && idFlag === "--key-id" && KEY_ID.test(keyId ?? "");
  const isForcedCommand = flag === "--key" && KEY_NAME.test(key) && (args.length === 2 || hasId);
  return isForcedCommand ? serveClient(key, keyId) : deferred().inspect(args);
}

async function finish(error?: unknown): Promise<never> {
  // Ends whatever read is still running.
  clientGone();
  if (error !== undefined) {
    process.exitCode = EXIT.unknown;
    await reply(failureFrame(error));
  }
  await reply({ type: "end" });
  await allLogged();
  return exitNow();
}

// A signal is taken as the client's going: a read ends with its programs, and a write runs on.
for (const signal of ["SIGHUP", "SIGINT", "SIGTERM"]) process.on(signal, clientGone);
process.on("uncaughtException", finish);
process.umask(0o022);
main(process.argv.slice(2)).then(() => finish(), finish);
