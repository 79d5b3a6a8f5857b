// `read`: any number of lines, answered in order. They run as the account that logged in, unless root would see more.

import type { ResultFrame } from "../contract/protocol.ts";
import { isRefusal } from "../contract/refusal.ts";
import { isRoot, NOT_FOUND } from "../guard/programs/spawn.ts";
import { runAsRoot } from "../guard/root-half.ts";
import { refusedResult, type Session } from "../guard/session.ts";
import { log } from "../guard/syslog.ts";
import { type Judged, judgeLine, needsRoot, recordOf, secondsOf } from "./lines.ts";
import { answerLine } from "./postern/index.ts";
import { type Privilege, privilegeOf, seesLess, withoutSudo } from "./privilege.ts";

interface Placed extends Judged {
  privilege: Privilege;
}

const wantsRoot = ({ privilege }: Placed): boolean => privilege !== "none" && privilege !== "stays";

function hintFor(session: Session, privilege: Privilege, result: ResultFrame): string | undefined {
  if (isRoot() || result.refusal) return undefined;
  if (privilege === "asked") return withoutSudo(session);
  if (privilege === "sees-less") return result.exit_code === NOT_FOUND ? undefined : seesLess(session);
  const wasDenied = /permission denied|not permitted/i.test(Buffer.from(result.stderr, "base64").toString());
  if (privilege === "none" && !wasDenied) return undefined;
  const next = privilege === "stays" ? "Send its commands as separate lines" : "Start the line with sudo";
  return `this ran as ${session.account.name}, who may see less than root. ${next} to see all.`;
}

function whatNeedsRoot({ entries = [], outcome }: Placed): string {
  const stages = isRefusal(outcome) ? [] : outcome.steps.flatMap((step) => step.stages);
  const other = stages.some(({ call }) => call.account) ? "a command of another account" : "this operation";
  return entries.find((name) => name.startsWith("postern ")) ?? other;
}

async function readHere(session: Session, lines: Placed[]): Promise<void> {
  if (lines.length === 0) return;
  const possible = lines.map((placed) =>
    placed.privilege === "required" ? { ...placed, outcome: needsRoot(session, whatNeedsRoot(placed)) } : placed,
  );
  void log(session, possible.map(recordOf));
  for (const placed of possible) {
    const { line, outcome, privilege } = placed;
    if (session.gone.aborted) break;
    if (isRefusal(outcome)) {
      await session.reply(refusedResult(outcome));
      continue;
    }
    const { result } = await answerLine(session, outcome, secondsOf(session, placed));
    if (result.refusal) void log(session, [recordOf({ line, outcome: result.refusal })]);
    const hint = hintFor(session, privilege, result);
    await session.reply(hint ? { ...result, hints: [hint, ...result.hints] } : result);
  }
}

/** Takes the lines off the front of the queue, up to the first that fits. */
function takeUntil(queue: Placed[], fits: (line: Placed) => boolean): Placed[] {
  const index = queue.findIndex(fits);
  return queue.splice(0, index < 0 ? queue.length : index);
}

export async function read(session: Session, lines: string[]): Promise<void> {
  const all = lines.map((line) => judgeLine(session, line));
  await session.reply({ type: "accepted", seconds: all.reduce((sum, judged) => sum + secondsOf(session, judged), 0) });
  const place = async (judged: Judged): Promise<Placed> => ({
    ...judged,
    privilege: isRoot() || isRefusal(judged.outcome) ? "none" : await privilegeOf(session, judged.outcome),
  });
  const queue = await Promise.all(all.map(place));
  // A failed sudo call can mail the administrator, so there is at most one.
  let trySudo = session.request.sudo !== false;
  while (queue.length > 0 && !session.gone.aborted) {
    await readHere(
      session,
      takeUntil(queue, (line) => trySudo && wantsRoot(line)),
    );
    const together = takeUntil(queue, (line) => !wantsRoot(line));
    if (together.length === 0 || session.gone.aborted) continue;
    trySudo = await runAsRoot(session, { ...session.request, lines: together.map(({ line }) => line) });
    if (!trySudo) queue.unshift(...together);
  }
}
