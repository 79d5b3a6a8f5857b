// Hands a request to a second copy of the shim that runs as root, and relays its frames. That copy checks all of it
// again, owns the timer, and finishes a write whatever becomes of this process.
import * as z from "zod/mini";
import { createRequestSchema, type Frame, type Request, VERBS } from "../contract/protocol.ts";
import type { Grant } from "./grant.ts";
import { isRoot, startProgram } from "./programs/spawn.ts";
import { RootProcess } from "./root-process.ts";
import type { Session } from "./session.ts";
import { startDeadline, unlessAborted } from "./time.ts";

export const ROOT_HALF_FLAG = "--root-half";
export const KEY_NAME = /^[\w.@+-]{1,64}$/;
export const KEY_ID = /^[0-9a-f]{16}$/;
/** sudo can wait long for a dead name server. */
const START_SECONDS = 30;

/** Why a request did not reach root, where the cause is other than that sudo refused the account. */
const obstacles = new WeakMap<Grant, string>();
export const sudoObstacle = ({ grant }: Session): string | undefined => obstacles.get(grant);

function blocked({ grant }: Session, obstacle: string): false {
  obstacles.set(grant, obstacle);
  return false;
}

/** What the first half says. Only the key and the account bear on a decision, and sshd gave it those. */
export function createHandoverSchema() {
  const logged = z.string().check(z.regex(/^[!-~]{1,256}$/));
  return z.strictObject({
    verb: z.enum(VERBS),
    key: z.nullable(z.string().check(z.regex(KEY_NAME))),
    keyId: z.optional(z.string().check(z.regex(KEY_ID))),
    account: z.strictObject({ name: logged, home: z.string().check(z.startsWith("/")) }),
    from: logged,
    request: createRequestSchema(),
    /** Asks only whether the root half would serve this key. */
    checkOnly: z.optional(z.boolean()),
    /** More reads may follow, as on a channel. */
    more: z.optional(z.boolean()),
  });
}
export type Handover = z.infer<ReturnType<typeof createHandoverSchema>>;

/** The root half's whole answer to a key that may not use the account's sudo. */
export const NOT_THIS_KEY = { type: "error", code: "request", message: "this key has no sudo grant." } satisfies Frame;

/** False where root could not be reached or is not this key's to use, and then nothing of the request has run. */
export async function runAsRoot(
  session: Session,
  request: Request,
  relay = session.reply,
  signal = session.gone,
): Promise<boolean> {
  const { verb, grant } = session;
  const isRead = verb === "read" && request.before_write === undefined;
  // The root half judges each line again, so this only spares a call to sudo.
  const needsNoFiles = request.lines?.every((line) => line.startsWith("postern "));
  if (!isRead || needsNoFiles || grant.policy.own_key?.root_reads !== false)
    return handOver(session, { request }, relay, signal);
  return blocked(session, `the key "${grant.key}" has "root_reads": false in the policy`);
}

/** Whether the account's sudo, if it has any, is this key's to use. */
export async function mayUseSudo(session: Session, signal: AbortSignal): Promise<boolean> {
  if (session.grant.sudo !== "unknown") return session.grant.sudo !== "denied";
  return handOver(session, { request: session.request, checkOnly: true }, async () => {}, signal).catch(() => false);
}

function startRootHalf({ policy }: Grant): RootProcess | undefined {
  const shim = process.argv[1] ?? "";
  // No arguments through sudo: its grant allows none, since Node would act on some.
  const argv = isRoot() ? [process.execPath, ...process.execArgv, shim, ROOT_HALF_FLAG] : ["sudo", "-n", shim];
  const child = startProgram(argv, policy, ["pipe", "pipe", "ignore"]);
  return child && new RootProcess(child);
}

async function hasStarted(root: RootProcess, session: Session, signal: AbortSignal): Promise<boolean> {
  const seconds = Math.max(START_SECONDS, session.request.timeout ?? 0);
  const starting = startDeadline(seconds, signal);
  root.waiting++;
  const started = await unlessAborted(root.started, starting.signal);
  if (--root.waiting === 0 && started === undefined && !root.hasGreeted) root.kill();
  starting.end();
  if (!starting.expired) return started === true && !signal.aborted;
  return blocked(session, `sudo did not answer within ${seconds} s. A longer --timeout waits longer for it`);
}

/** Serves all the lines that this process reads as root. */
let reader: RootProcess | undefined;

async function handOver(
  session: Session,
  { request, checkOnly }: Pick<Handover, "request" | "checkOnly">,
  relay: Session["reply"],
  signal: AbortSignal,
): Promise<boolean> {
  const { verb, grant, account, from } = session;
  const notThisKeys = `the sudo grant of ${account.name} is another key's. The operator could deploy this key with postern_sudo: true`;
  if (!isRoot() && grant.sudo === "denied") return blocked(session, notThisKeys);
  const more = (verb === "read" && request.lines !== undefined) || undefined;
  const root = more && reader?.takesMore ? reader : startRootHalf(grant);
  const isReused = root === reader;
  if (more) reader = root;
  if (!root || !(await hasStarted(root, session, signal))) return false;

  let isDeclined = false;
  const sift = async (frame: Frame): Promise<void> => {
    if (frame.type === "error" && frame.message === NOT_THIS_KEY.message) isDeclined = true;
    else await relay(frame);
  };
  const stop = (): void => (more ? root.tell({ cancel: request.id }) : root.hangUp());
  signal.addEventListener("abort", stop);
  const handover: Handover = { verb, key: grant.key, keyId: grant.keyId, account, from, request, checkOnly, more };
  const ending = await root.ask(handover, sift, request.put && session.body());
  signal.removeEventListener("abort", stop);
  if (!more) root.hangUp();

  if (isDeclined) return blocked(session, notThisKeys);
  if (ending === "whole") return true;
  if (signal.aborted) return !checkOnly;
  // It closed first, as it does when sudo's rules change. So sudo is asked again.
  if (ending === "unread" && isReused) return handOver(session, { request }, relay, signal);
  throw new Error("the shim's root half ended early");
}
