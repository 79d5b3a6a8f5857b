// The folder that makes a run's socket private. Its name holds the run's pid, so that a later run can clear it away.
import { lstatSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { errorCode, makePrivateDir } from "../../storage/index.ts";

/** The kernel cuts a longer path short. */
const MAX_PATH_BYTES = 100;
const NAME = /^postern-run-(\d+)-\w{6}$/;

function hasEnded(pid: number): boolean {
  try {
    return !process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === "ESRCH";
  }
}

/** What runs that were killed have left. */
function sweep(parent: string): void {
  for (const name of readdirSync(parent)) {
    const [path, pid] = [join(parent, name), NAME.exec(name)?.[1]];
    if (pid && hasEnded(Number(pid)) && lstatSync(path, { throwIfNoEntry: false })?.uid === process.getuid?.())
      rmSync(path, { recursive: true, force: true });
  }
}

export function makeSocketFolder(runtimeDir: string): { socket: string; remove(): void } | undefined {
  const prefix = `postern-run-${process.pid}-`;
  const fits = Buffer.byteLength(join(runtimeDir, `${prefix}XXXXXX/socket`)) <= MAX_PATH_BYTES;
  const parent = fits ? runtimeDir : "/tmp";
  try {
    makePrivateDir(parent);
    sweep(parent);
    const folder = mkdtempSync(join(parent, prefix));
    return { socket: join(folder, "socket"), remove: () => rmSync(folder, { recursive: true, force: true }) };
  } catch {
    return undefined;
  }
}
