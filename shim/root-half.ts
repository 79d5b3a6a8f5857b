// Hands a request to a second copy of the shim that runs as root, and relays its frames. That copy checks all of it
// again, owns the timer, and finishes a write whatever becomes of this process.
import * as z from "zod/mini";
import { exitCodeOf, isRoot, killGroup, startProgram } from "./exec.ts";
import { createRequestSchema, FRAME_MARKER, type Frame, type Request, VERBS } from "./protocol.ts";
import type { Session } from "./session.ts";
import { startDeadline } from "./time.ts";
import { linesOf } from "./wire/lines.ts";

export const ROOT_HALF_FLAG = "--root-half";
export const KEY_NAME = /^[\w.@+-]{1,64}$/;
const START_SECONDS = 10;

/** What the first half says. Only the key's name bears on a decision, and it comes from the forced command. */
export function createHandoverSchema() {
  const logged = z.string().check(z.regex(/^[!-~]{1,256}$/));
  return z.strictObject({
    verb: z.enum(VERBS),
    key: z.nullable(z.string().check(z.regex(KEY_NAME))),
    account: z.strictObject({ name: logged, home: z.string().check(z.startsWith("/")) }),
    from: logged,
    request: createRequestSchema(),
  });
}
export type Handover = z.infer<ReturnType<typeof createHandoverSchema>>;

/** False where root could not be reached, and then the request was never passed on. */
export async function runAsRoot(
  session: Session,
  request: Request,
  relay = session.reply,
  signal = session.gone,
): Promise<boolean> {
  const shim = process.argv[1] ?? "";
  // No arguments through sudo: its grant allows none, since Node would act on some.
  const argv = isRoot() ? [process.execPath, ...process.execArgv, shim, ROOT_HALF_FLAG] : ["sudo", "-n", shim];
  const child = startProgram(argv, session.grant.policy, ["pipe", "pipe", "ignore"]);
  if (!child?.stdin || !child.stdout) return false;
  const { stdin, stdout } = child;
  void exitCodeOf(child);

  let started = false;
  const starting = startDeadline(START_SECONDS, signal);
  starting.signal.addEventListener("abort", () => {
    if (started) return;
    killGroup(child);
    stdout.destroy();
  });
  // The end of its input tells the root half that the client has gone.
  const hangUp = (): void => void stdin.destroy();
  signal.addEventListener("abort", hangUp);
  try {
    for await (const line of linesOf(stdout)) {
      if (!line.startsWith(FRAME_MARKER)) continue;
      const frame: Frame = JSON.parse(line.slice(line.indexOf(" ")));
      if (frame.type === "end") return true;
      if (started) {
        if (frame.type !== "accepted") await relay(frame);
        continue;
      }
      started = true;
      const { verb, grant, account, from } = session;
      stdin.write(`${JSON.stringify({ verb, key: grant.key, account, from, request } satisfies Handover)}\n`);
      if (request.put) session.body().pipe(stdin);
    }
    if (started && !signal.aborted) throw new Error("the shim's root half ended early");
    return started;
  } finally {
    starting.end();
    signal.removeEventListener("abort", hangUp);
    hangUp();
  }
}
