import { spawn } from "node:child_process";
import { mkdtempSync } from "node:fs";
import type { Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** A temporary folder that is removed when this process ends, even by SIGKILL. */
export function createScratch(): string {
  const folder = mkdtempSync(join(tmpdir(), "postern-lab-"));
  const janitor = spawn("sh", ["-c", 'cat >/dev/null; rm -rf "$0"', folder], {
    stdio: ["pipe", "ignore", "ignore"],
    detached: true,
  });
  janitor.unref();
  (janitor.stdin as Socket).unref();
  return folder;
}
