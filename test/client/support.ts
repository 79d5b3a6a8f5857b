import { mkdirSync, mkdtempSync, realpathSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { repoPath } from "../lab/support/repo.ts";
import { createScratch } from "../lab/support/scratch.ts";

/** The built command line. */
export const POSTERN = [process.execPath, repoPath("dist/postern.cjs")];

const root = realpathSync(createScratch());

/** A new folder that holds these files, and goes when the process ends. */
export function scratch(files: Record<string, string | Buffer> = {}): string {
  const folder = mkdtempSync(join(root, "case-"));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export const jsonLines = (text: string) =>
  text
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));
