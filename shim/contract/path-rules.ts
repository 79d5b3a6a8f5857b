// Judges an absolute path against the protected list and the policy.

import type { PathUse } from "./catalog/entry.ts";
import { originalPathsOf } from "./copy-names.ts";
import { DEFAULT_READ_PATHS } from "./default-read-paths.ts";
import { outsideKey, type Policy, refuseLacking } from "./policy-schema.ts";
import { NEVER_READ, NEVER_WRITTEN, SECRET_FOLDERS, WITHHELD } from "./protected.ts";
import { type Refusal, refuse } from "./refusal.ts";
import { compileWildcard, escapeWildcards, hasWildcard } from "./wildcard.ts";

type Step = "**" | ((name: string) => boolean);

const namesIn = (path: string): string[] => path.split("/").filter(Boolean);
const compiled = new Map<string, Step[]>();

function stepsOf(pattern: string): Step[] {
  let steps = compiled.get(pattern);
  if (!steps) {
    const anchored = pattern.startsWith("/") ? pattern : `/**/${pattern}`;
    steps = namesIn(anchored).map((name) => (name === "**" ? name : compileWildcard(name)));
    compiled.set(pattern, steps);
  }
  return steps;
}

function startsWithSteps(names: string[], steps: Step[], at = 0, step = 0): boolean {
  const next = steps[step];
  if (!next) return true;
  const name = names[at];
  if (name === undefined) return false;
  if (next !== "**") return next(name) && startsWithSteps(names, steps, at + 1, step + 1);
  for (let later = at; later < names.length; later++) if (startsWithSteps(names, steps, later, step + 1)) return true;
  return false;
}

const plainWords = new Map<string, string>();

/** The last word before any bracket or backslash. Every path that the pattern covers holds it. */
function plainWordOf(pattern: string): string {
  const word = plainWords.get(pattern) ?? /(\w*)[^\w[\\]*(?:[[\\]|$)/.exec(pattern)?.[1] ?? "";
  plainWords.set(pattern, word);
  return word;
}

/** Whether the path is one that a pattern names, or lies under one. `*` matches within one level. */
export function isUnder(patterns: readonly string[], path: string): boolean {
  const names = namesIn(path);
  // The word rules out most of the hundreds of patterns, which then need not be compiled.
  return patterns.some((pattern) => path.includes(plainWordOf(pattern)) && startsWithSteps(names, stepsOf(pattern)));
}

/** Whether the path is a folder on the way to something that an absolute pattern names. */
export function isAbove(patterns: readonly string[], path: string): boolean {
  const names = namesIn(path);
  return patterns.some((pattern) => {
    const steps = stepsOf(pattern);
    return (
      pattern.startsWith("/") && steps.length > names.length && startsWithSteps(names, steps.slice(0, names.length))
    );
  });
}

/** What root runs because of the policy. Whoever could change it would have a shell. */
function trustedFiles(policy: Policy | undefined): string[] {
  const run = Object.values(policy?.operations ?? {}).flatMap((operation) =>
    [operation, ...(operation.flags ?? [])].flatMap(({ run }) => run),
  );
  const named = run.filter((word) => /^\/[^{]+$/.test(word));
  return [...named, ...(policy?.path ?? []), ...(policy?.own_files ?? [])].map(escapeWildcards);
}

function isWithheld(path: string): boolean {
  const isSecret = (original: string): boolean =>
    [SECRET_FOLDERS, NEVER_READ, WITHHELD].some((patterns) => isUnder(patterns, original));
  return isUnder(WITHHELD, path) || originalPathsOf(path).some(isSecret);
}

export function refuseProtected(path: string, why: string): Refusal {
  return refuse("protected", `${path} ${why}. No policy changes that: leave it to a person.`, path);
}

/** As far as the first wildcard. Which folders below that hold a match, only a look at them tells. */
function fixedPart(pattern: string): string {
  const steps = namesIn(pattern);
  const firstWildcard = steps.findIndex(hasWildcard);
  return firstWildcard < 0 ? pattern : `/${steps.slice(0, firstWildcard).join("/")}/*`;
}

function judgeHidden(path: string, use: PathUse, patterns: string[] = []): Refusal | undefined {
  const hide = (why: string): Refusal =>
    refuse("protected", `${path} ${why} by "hidden_paths" in this host's policy. Leave it to a person.`, path);
  if (isUnder(patterns, path)) return hide("is hidden");
  return use === "write" && isAbove(patterns.map(fixedPart), path) ? hide("holds what is hidden") : undefined;
}

export function judgeProtected(path: string, use: PathUse, policy: Policy | undefined): Refusal | undefined {
  return judgeListed(path, use, policy) ?? judgeHidden(path, use, policy?.hidden_paths);
}

function judgeListed(path: string, use: PathUse, policy: Policy | undefined): Refusal | undefined {
  const protect = (why: string): Refusal => refuseProtected(path, why);
  if (isUnder(SECRET_FOLDERS, path)) return protect("is in a folder of secrets");
  if (use === "name") return undefined;
  if (isUnder(NEVER_READ, path))
    return protect(`may hold secrets, and is never ${use === "write" ? "changed" : "read"}`);
  if (use === "content") return isWithheld(path) ? protect("may hold secrets, and is never read") : undefined;
  const guarded = [...NEVER_WRITTEN, ...trustedFiles(policy)];
  if (isUnder(guarded, path)) return protect("controls logins, the network or what root runs, and is never changed");
  if (isAbove([...guarded, ...SECRET_FOLDERS], path)) return protect("holds protected files, and is never changed");
  return undefined;
}

export function judgeGranted(path: string, use: PathUse, policy: Policy): Refusal | undefined {
  const ofKey = policy.own_key?.write_paths;
  if (use === "write" && ofKey && !isUnder(ofKey, path)) return outsideKey(path, "write_paths");
  if (use === "name" || isUnder(policy.write_paths ?? [], path)) return undefined;
  if (use === "content" && (isUnder(DEFAULT_READ_PATHS, path) || isUnder(policy.read_paths ?? [], path)))
    return undefined;
  const [key, verb] = use === "write" ? (["write_paths", "changed"] as const) : (["read_paths", "read"] as const);
  return refuseLacking(`${path} is outside the paths that may be ${verb}`, key, path);
}

/** Without a policy only the protected list judges. */
export function judgePath(path: string, use: PathUse, policy: Policy | undefined): Refusal | undefined {
  return judgeProtected(path, use, policy) ?? (policy && judgeGranted(path, use, policy));
}
