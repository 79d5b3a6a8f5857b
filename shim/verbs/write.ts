// `write`: one line, and only as root. It runs in the root half, which outlives the connection.
import { isRefusal, type Refusal } from "../catalog/refusal.ts";
import { isRoot } from "../exec.ts";
import { runAsRoot } from "../root-half.ts";
import { refusedResult, type Session } from "../session.ts";
import { log } from "../syslog.ts";
import { judgeLine, needsRoot, recordOf, runLine, secondsOf } from "./lines.ts";

export async function refuseRequest(session: Session, command: string, refusal: Refusal): Promise<void> {
  await log(session, [recordOf({ line: command, outcome: refusal })]);
  await session.reply(refusedResult(refusal));
}

export async function handWriteOn(session: Session, command: string): Promise<void> {
  const reached = (isRoot() || session.request.sudo !== false) && (await runAsRoot(session, session.request));
  if (!reached) await refuseRequest(session, command, needsRoot(session, "a write"));
}

export async function write(session: Session, line: string): Promise<void> {
  const judged = judgeLine(session, line);
  const seconds = secondsOf(session, judged);
  if (isRefusal(judged.outcome)) return refuseRequest(session, line, judged.outcome);
  await session.reply({ type: "accepted", seconds });
  if (!session.rootHalf) return handWriteOn(session, line);

  const record = recordOf(judged);
  await log(session, [record]);
  const { result, finished } = await runLine(session, judged.outcome, seconds);
  const logged = finished.then(({ refusal, exit_code }) =>
    log(session, [{ ...record, event: refusal ? `refused:${refusal.kind}` : `exit:${exit_code}` }]),
  );
  await session.reply(result);
  await session.reply({ type: "end" });
  await logged;
}
