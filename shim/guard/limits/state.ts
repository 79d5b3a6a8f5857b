// One folder of the limits' state: the recent writes, and a claim for each write that is running.
import {
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { uptime } from "node:os";
import { attempt } from "../attempt.ts";
import { processField } from "../processes.ts";
import type { PastWrite } from "./rules.ts";

const RECENT = "recent-v1.json";
const CLAIM = /^claim-v1-(\d+)-(\d+)$/;

/** Limits run on the time since boot, which nobody sets. Release 0.1.0 stored only `at`, the time of day. */
interface StoredWrite extends PastWrite {
  boot?: string;
  uptime?: number;
}

export interface Holder {
  pid: number;
  seconds: number;
  targets: string[];
}

export const sinceBoot = (): number => Math.round(uptime() * 1000);

function bootId(): string {
  const path = "/proc/sys/kernel/random/boot_id";
  return existsSync(path) ? readFileSync(path, "latin1").trim() : "";
}

const isTarget = (item: unknown): item is string => typeof item === "string";

function isStoredWrite(item: unknown): item is StoredWrite {
  const { at, uptime = 0, targets } = Object(item);
  return Number.isFinite(at) && Number.isFinite(uptime) && Array.isArray(targets) && targets.every(isTarget);
}

/** A claim is named for its process and that process's start time, so it lapses when the process ends. */
const startTimeOf = (pid: number): string | undefined => processField(pid, "startTime");

/** Each method throws where the folder is full or a file is damaged. */
export class StateFolder {
  constructor(readonly path: string) {}

  openMutex(): number {
    mkdirSync(this.path, { recursive: true, mode: 0o700 });
    return openSync(`${this.path}/mutex`, "a");
  }

  /** The writes of the last `memory` milliseconds, timed from the boot. */
  readRecent(memory: number): PastWrite[] {
    const [boot, now] = [bootId(), sinceBoot()];
    return this.readList(RECENT, isStoredWrite, memory)
      .filter((write) => (write.boot ?? boot) === boot && (write.uptime ?? 0) <= now)
      .map(({ at, uptime, targets }) => ({ at: uptime ?? now - Math.max(0, Date.now() - at), targets }))
      .filter(({ at }) => now - at < memory);
  }

  writeRecent(writes: PastWrite[]): void {
    const [boot, bootedAt] = [bootId(), Date.now() - sinceBoot()];
    this.write(
      RECENT,
      writes.map(({ at, targets }): StoredWrite => ({ at: bootedAt + at, targets, boot, uptime: at })),
    );
  }

  readHolders(): Holder[] {
    return (existsSync(this.path) ? readdirSync(this.path) : []).flatMap((name) => {
      const [, pid, started] = CLAIM.exec(name) ?? [];
      if (!pid) return [];
      const path = `${this.path}/${name}`;
      if (startTimeOf(Number(pid)) !== started) rmSync(path, { force: true });
      const since = statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
      const seconds = Math.max(0, Math.round((Date.now() - since) / 1000));
      return { pid: Number(pid), seconds, targets: this.readList(name, isTarget) };
    });
  }

  /** Gives the function that ends the claim. Locked reads on one channel share their process's file. */
  claim(targets: string[]): () => void {
    const name = `claim-v1-${process.pid}-${startTimeOf(process.pid)}`;
    this.write(name, [...this.readList(name, isTarget), ...targets]);
    return () => {
      const others = attempt(() => this.readList(name, isTarget))?.filter((target) => !targets.includes(target)) ?? [];
      if (others.length > 0) attempt(() => this.write(name, others));
      else rmSync(`${this.path}/${name}`, { force: true });
    };
  }

  /** A damaged file that is older than `memory` held nothing that still counts. */
  private readList<Item>(
    name: string,
    isItem: (item: unknown) => item is Item,
    memory = Number.POSITIVE_INFINITY,
  ): Item[] {
    const path = `${this.path}/${name}`;
    try {
      const list = JSON.parse(readFileSync(path, "utf8"));
      if (Array.isArray(list) && list.every(isItem)) return list;
    } catch {
      if (!existsSync(path)) return [];
    }
    if (Date.now() - statSync(path).mtimeMs > memory) return [];
    throw new Error(`EINVAL: ${name} is damaged`);
  }

  private write(name: string, state: unknown): void {
    mkdirSync(this.path, { recursive: true, mode: 0o700 });
    writeFileSync(`${this.path}/new`, JSON.stringify(state));
    renameSync(`${this.path}/new`, `${this.path}/${name}`);
  }
}

/** The programs that a process has started, such as `docker, process 812`. */
export function childrenOf(pid: number): string[] {
  return readdirSync("/proc")
    .filter((name) => /^\d+$/.test(name) && processField(Number(name), "parent") === String(pid))
    .map((child) => `${processField(Number(child), "name")}, process ${child}`);
}
