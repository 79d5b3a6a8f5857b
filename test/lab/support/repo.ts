import { fileURLToPath } from "node:url";

export function repoPath(relative = ""): string {
  return fileURLToPath(new URL(`../../../${relative}`, import.meta.url));
}
