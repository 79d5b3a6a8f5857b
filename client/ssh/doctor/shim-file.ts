// A shim's build is only a stamp, which stays when its file is edited. The plain `probe` also hashes that file.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { unlessAborted } from "../failure.ts";
import type { Session } from "../transport/login.ts";
import { converse } from "./doors.ts";

/** Undefined where the shim gave none. */
export async function askFileHash({ client }: Session, signal: AbortSignal): Promise<string | undefined> {
  const asking = converse((done) => client.exec("probe", done), "").catch(() => null);
  return /"sha256":"([0-9a-f]{64})"/.exec((await unlessAborted(asking, signal, null)) ?? "")?.[1];
}

/** Of the shim beside this bundle, without the first lines, which the role writes afresh for each host. */
export function ownFileHash(): string {
  const text = readFileSync(join(__dirname, "postern-shim.cjs"), "utf8");
  return createHash("sha256")
    .update(text.slice(text.indexOf('"use strict";')))
    .digest("hex");
}
