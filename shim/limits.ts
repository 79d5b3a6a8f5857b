// The host's brakes on writes: a rate, cool-downs, and one write per target at a time. Only root keeps this state,
// and keeps it in /run, so that a full disk does not stop the write that would clear it.
import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { DEFAULTS, operatorCouldAdd, type Policy } from "./catalog/policy-schema.ts";
import { type Refusal, refuse } from "./catalog/refusal.ts";
import { matchesAny } from "./catalog/wildcard.ts";
import { captureProgram } from "./exec.ts";
import { processField } from "./processes.ts";
import { pause } from "./time.ts";

const STATE_FOLDER = "/run/postern";
const RECENT = `${STATE_FOLDER}/recent-v1.json`;
const CLAIM = /^claim-v1-(\d+)-(\d+)$/;
const RETRY_SECONDS = 0.2;

export interface PastWrite {
  at: number;
  targets: string[];
}

export function judgeRate(past: PastWrite[], wanted: string[][], policy: Policy, now: number): Refusal | undefined {
  const within = (seconds: number): PastWrite[] => past.filter(({ at }) => now - at < seconds * 1000);
  const wait = (writes: PastWrite[], most: number, asked: number, seconds: number): string => {
    const blocking = writes.at(asked - most - 1);
    return asked > most || !blocking
      ? "Send fewer at once"
      : `Wait ${Math.ceil((blocking.at - now) / 1000 + seconds)} s`;
  };
  const rate = policy.limits?.writes_per_minute ?? DEFAULTS.writesPerMinute;
  if (within(60).length + wanted.length > rate) {
    const raise = operatorCouldAdd("limits", { writes_per_minute: Math.max(rate * 2, wanted.length) });
    return refuse(
      "locked",
      `this host allows ${rate} writes a minute. ${wait(within(60), rate, wanted.length, 60)}. ${raise}`,
    );
  }
  for (const { targets: patterns, writes: most, seconds } of policy.limits?.cooldowns ?? []) {
    for (const target of new Set(wanted.flat())) {
      if (patterns ? !matchesAny(patterns, target) : target.startsWith("path:")) continue;
      // `docker restart web web` restarts it twice.
      const done = within(seconds).flatMap((write) => write.targets.filter((each) => each === target).map(() => write));
      const asked = wanted.flat().filter((each) => each === target).length;
      if (done.length + asked <= most) continue;
      const next = `${wait(done, most, asked, seconds)}, or leave it to a person: repeating the write has not helped`;
      return refuse(
        "locked",
        `${target} is cooling down: this host allows ${most} writes to it in ${seconds} s. ${next}.`,
        target,
      );
    }
  }
  return undefined;
}

/** A folder and what is in it are one target. */
function findOverlap(mine: string[], theirs: string[]): string | undefined {
  const inside = (target: string, others: Set<string>): boolean =>
    target.split("/").some((_, depth, names) => others.has(names.slice(0, depth + 1).join("/")));
  const [mySet, theirSet] = [new Set(mine), new Set(theirs)];
  return mine.find((target) => inside(target, theirSet)) ?? theirs.find((target) => inside(target, mySet));
}

/** A claim is named for its process and that process's start time, so it lapses when the process ends. */
const startTimeOf = (pid: number): string | undefined => processField(pid, "startTime");

function claimedTargets(): string[] {
  return readdirSync(STATE_FOLDER).flatMap((name) => {
    const [, pid, started] = CLAIM.exec(name) ?? [];
    if (!pid) return [];
    const path = `${STATE_FOLDER}/${name}`;
    if (startTimeOf(Number(pid)) !== started) rmSync(path, { force: true });
    return readState<string>(path);
  });
}

function readState<Item>(path: string): Item[] {
  try {
    return JSON.parse(readFileSync(path, "utf8"));
  } catch (error) {
    if (existsSync(path)) throw error;
    return [];
  }
}

function writeState(path: string, state: unknown): void {
  writeFileSync(`${STATE_FOLDER}/new`, JSON.stringify(state));
  renameSync(`${STATE_FOLDER}/new`, path);
}

export interface Claim {
  release(): void;
}

type Turn = Claim | Refusal | { busy: string };

function claimNow(wanted: string[][], counted: boolean, policy: Policy): Turn {
  const now = Date.now();
  const cooldowns = policy.limits?.cooldowns ?? [];
  const memory = Math.max(60, ...cooldowns.map(({ seconds }) => seconds)) * 1000;
  const past = readState<PastWrite>(RECENT).filter(({ at }) => now - at < memory);
  const refusal = counted ? judgeRate(past, wanted, policy, now) : undefined;
  if (refusal) return refusal;
  const busy = findOverlap(wanted.flat(), claimedTargets());
  if (busy) return { busy };
  const path = `${STATE_FOLDER}/claim-v1-${process.pid}-${startTimeOf(process.pid)}`;
  writeState(path, wanted.flat());
  if (counted)
    writeState(RECENT, [
      ...past,
      ...wanted.map((targets) => ({ at: now, targets: cooldowns.length > 0 ? targets : [] })),
    ]);
  return { release: () => rmSync(path, { force: true }) };
}

/** Waits for its turn until the signal fires. `wanted` holds the targets of each command; a locked read is not `counted`. */
export async function claimTargets(
  wanted: string[][],
  counted: boolean,
  policy: Policy,
  signal: AbortSignal,
): Promise<Claim | Refusal> {
  mkdirSync(STATE_FOLDER, { recursive: true, mode: 0o700 });
  let busy = "this host's write limits";
  while (!signal.aborted) {
    const mutex = openSync(`${STATE_FOLDER}/mutex`, "a");
    try {
      // Node has no flock. The lock belongs to the open file, so it outlasts the program that takes it.
      const { code, stderr } = await captureProgram(["flock", "3"], { policy, signal }, { descriptors: [mutex] });
      if (signal.aborted) break;
      if (code !== 0)
        return refuse(
          "locked",
          `this host can't count its writes (${stderr.trim()}). A person should install util-linux.`,
        );
      const turn = claimNow(wanted, counted, policy);
      if (!("busy" in turn)) return turn;
      busy = turn.busy;
    } finally {
      closeSync(mutex);
    }
    await pause(RETRY_SECONDS, signal);
  }
  return refuse(
    "locked",
    `another command still holds ${busy}, so this one did not start. Look at its result before trying again.`,
    busy,
  );
}
