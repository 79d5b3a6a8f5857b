// `write` with `put`: replaces one file, as root and at tier 3.
import { posix } from "node:path";
import { judgeEntry } from "../catalog/judge-call.ts";
import { judgeProtected } from "../catalog/path-rules.ts";
import { quote } from "../catalog/quote.ts";
import { isRefusal } from "../catalog/refusal.ts";
import { claimTargets } from "../limits.ts";
import { type Replaced, replaceFile, type Upload } from "../paths/replace-file.ts";
import { judgeResolved, resolvePath } from "../paths/resolve.ts";
import { judgeTier } from "../policy.ts";
import { bareResult, type Session, secondsAllowed } from "../session.ts";
import { log } from "../syslog.ts";
import { startDeadline } from "../time.ts";
import { TRANSFER_SECONDS } from "./get.ts";
import { handWriteOn, refuseRequest } from "./write.ts";

const PUT_TIER = 3;
const LOCK_WAIT_SECONDS = 15;

async function replaceInTurn(session: Session, upload: Upload, seconds: number): Promise<Replaced> {
  const { policy } = session.grant;
  const path = await resolvePath(upload.path, session.account.home, false);
  const waiting = startDeadline(Math.min(LOCK_WAIT_SECONDS, seconds), session.gone);
  const claim =
    (await judgeResolved(path, "write", policy)) ??
    (await claimTargets([[`path:${path}`]], true, policy, waiting.signal));
  if (isRefusal(claim)) return claim;
  const body = session.body();
  startDeadline(seconds).signal.addEventListener("abort", () => body.destroy());
  return replaceFile({ ...upload, path }, body, policy).finally(claim.release);
}

export async function put(session: Session, upload: Upload): Promise<void> {
  const { grant, request, account } = session;
  const { path, size, sha256 } = upload;
  const command = `put ${quote(path)} size=${size} sha256=${sha256}`;
  const refusal =
    grant.refusal ??
    judgeProtected(posix.resolve(account.home, path), "write", grant.policy) ??
    judgeEntry("put", PUT_TIER, grant.policy) ??
    judgeTier(PUT_TIER, grant, request.tier);
  if (refusal) return refuseRequest(session, command, refusal);
  const seconds = secondsAllowed(session, TRANSFER_SECONDS);
  await session.reply({ type: "accepted", seconds });
  if (!session.rootHalf) return handWriteOn(session, command);

  await log(session, [{ event: "run", command }]);
  const outcome = await replaceInTurn(session, upload, seconds);
  if (isRefusal(outcome)) return refuseRequest(session, command, outcome);
  const failed = "failure" in outcome;
  await log(session, [{ event: `exit:${Number(failed)}`, command }]);
  if (failed)
    return session.reply(bareResult("failed", 1, `put: ${path}: ${outcome.failure}. The file is unchanged.\n`));
  await session.reply({ type: "file", size, sha256, masked: false, backup: outcome.backup });
  await session.reply(bareResult("ok", 0));
}
