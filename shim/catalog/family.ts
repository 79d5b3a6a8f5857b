// Each request starts a process, and building every entry would cost it more than its command does. So entries come in
// families, and a family is built when a line first names one of its programs.
import type { Entry } from "./entry.ts";
import { wordsOf } from "./shorthand.ts";

export interface Family {
  programs: string[];
  entries(): Entry[];
}

export function family(programs: string, build: () => Entry[]): Family {
  let built: Entry[] | undefined;
  return { programs: wordsOf(programs), entries: () => (built ??= build()) };
}

export const entriesIn = (families: readonly Family[]): Entry[] => families.flatMap((each) => each.entries());
