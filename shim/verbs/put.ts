// `write` with `put`: replaces one file, as root and at tier 3.
import { promises as fs } from "node:fs";
import { posix } from "node:path";
import { judgeEntry } from "../catalog/judge-call.ts";
import { judgeProtected } from "../catalog/path-rules.ts";
import { quote } from "../catalog/quote.ts";
import { isRefusal, type Refusal } from "../catalog/refusal.ts";
import { claimTargets } from "../limits.ts";
import { type Replaced, replaceFile, type Upload } from "../paths/replace-file.ts";
import { judgeResolved, resolvePath } from "../paths/resolve.ts";
import { judgeTier } from "../policy.ts";
import { bareResult, type Session, secondsAllowed } from "../session.ts";
import { log } from "../syslog.ts";
import { startDeadline } from "../time.ts";
import { handWriteOn, refuseRequest } from "./write.ts";

export const TRANSFER_SECONDS = 600;
const PUT_TIER = 3;
const LOCK_WAIT_SECONDS = 15;

function judgePut({ grant, request, account }: Session, path: string): Refusal | undefined {
  return (
    grant.refusal ??
    judgeProtected(posix.resolve(account.home, path), "write", grant.policy) ??
    judgeEntry("put", PUT_TIER, grant.policy) ??
    judgeTier(PUT_TIER, grant, request.tier)
  );
}

/** What would stop a put to this path, if anything. It changes nothing, and looks only inside `write_paths`. */
export async function foreseePut(session: Session, typed: string): Promise<string | undefined> {
  const path = await resolvePath(typed, session.account.home, false);
  const refusal = judgePut(session, typed) ?? (await judgeResolved(path, "write", session.grant.policy));
  if (refusal) return `a real put would be refused (${refusal.kind}): ${refusal.message}`;
  const [file, folder] = await Promise.all([path, posix.dirname(path)].map((one) => fs.lstat(one).catch(() => {})));
  if (!folder?.isDirectory())
    return `a real put would fail: there is no folder ${posix.dirname(path)}, and it makes none.`;
  return file && !file.isFile() ? `a real put would fail: ${path} is not a plain file.` : undefined;
}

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
  const { path, size, sha256 } = upload;
  const command = `put ${quote(path)} size=${size} sha256=${sha256}`;
  const refusal = judgePut(session, path);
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
