// The one place where programs start: by absolute path, with no shell, a clean environment and their own process group.
import { type ChildProcess, type StdioOptions, spawn } from "node:child_process";
import { type Stats, statSync } from "node:fs";
import { dirname } from "node:path";
import { type Readable, Writable } from "node:stream";
import type { Policy } from "./catalog/policy-schema.ts";
import type { Context, Io } from "./run/runner.ts";
import { send } from "./run/streams.ts";

const FIXED_PATH = ["/usr/local/sbin", "/usr/local/bin", "/usr/sbin", "/usr/bin", "/sbin", "/bin", "/snap/bin"];
export const NOT_FOUND = 127;
const NOT_RUNNABLE = 126;
const MOST_BYTES = 512 * 1024 * 1024;
const BOUNDS = [`--data=${MOST_BYTES}`, `--fsize=${MOST_BYTES}`, "--core=0"];
const SIGNAL_NUMBERS: Record<string, number> = {
  SIGHUP: 1,
  SIGINT: 2,
  SIGABRT: 6,
  SIGKILL: 9,
  SIGSEGV: 11,
  SIGPIPE: 13,
};

export interface Options {
  /** Added to the clean environment. */
  env?: Record<string, string>;
  /** Open descriptors, which the program gets as 3, 4 and so on. */
  descriptors?: number[];
  /** Where the program starts, if it must be somewhere. Otherwise `/`. */
  cwd?: string;
  account?: { uid: number; gid: number };
  /** Caps its memory and the size of its scratch files, where the host has prlimit. */
  bounded?: boolean;
}

export const isRoot = (): boolean => process.getuid?.() === 0;

export const searchPath = (policy: Policy): string[] => [...(policy.path ?? []), ...FIXED_PATH];

function onlyWeWrite({ uid, gid, mode }: Stats): boolean {
  const others = gid === 0 || gid === process.getgid?.() ? 0o002 : 0o022;
  return (uid === 0 || uid === process.getuid?.()) && (mode & others) === 0;
}

/** Never runs what another account could have put there. */
function trustIn(path: string): "safe" | "unsafe" | "absent" {
  try {
    const file = statSync(path, { throwIfNoEntry: false });
    if (!file?.isFile() || (file.mode & 0o111) === 0) return "absent";
    return [file, statSync(dirname(path))].every(onlyWeWrite) ? "safe" : "unsafe";
  } catch {
    return "absent";
  }
}

const placesOf = (name: string, policy: Policy): string[] =>
  name.startsWith("/") ? [name] : searchPath(policy).map((folder) => `${folder}/${name}`);

export function findProgram(name: string, policy: Policy): string | undefined {
  if (name === process.execPath) return name;
  return placesOf(name, policy).find((path) => trustIn(path) === "safe");
}

function whyNotStarted(name: string, policy: Policy): { code: number; why: string } {
  if (findProgram(name, policy))
    return { code: NOT_RUNNABLE, why: "could not be started. If a pattern matched many names, use a narrower one." };
  const unsafe = placesOf(name, policy).find((path) => trustIn(path) === "unsafe");
  if (!unsafe) return { code: NOT_FOUND, why: "command not found" };
  const next = "The operator should let only root write to it and to its folder.";
  return { code: NOT_RUNNABLE, why: `${unsafe} was not run, since another account can change it. ${next}` };
}

export function startProgram(
  argv: string[],
  policy: Policy,
  stdio: StdioOptions,
  options: Options = {},
): ChildProcess | undefined {
  const [name = "", ...args] = argv;
  const path = findProgram(name, policy);
  if (!path) return undefined;
  const env = { PATH: searchPath(policy).join(":"), LC_ALL: "C.UTF-8", PAGER: "", SYSTEMD_PAGER: "", ...options.env };
  // prlimit looks the program up again, so that its messages keep its plain name. Its own folder comes first.
  const limiter = options.bounded ? findProgram("prlimit", policy) : undefined;
  try {
    const child = spawn(limiter ?? path, limiter ? [...BOUNDS, ...argv] : args, {
      argv0: name,
      stdio,
      env: limiter ? { ...env, PATH: `${dirname(path)}:${env.PATH}` } : env,
      cwd: options.cwd ?? "/",
      detached: true,
      ...options.account,
    });
    // A program that ends without reading all of its input is no fault.
    child.stdin?.on("error", () => {});
    return child;
  } catch {
    // Node throws where the argv is too long for the kernel.
    return undefined;
  }
}

export function killGroup(child: ChildProcess): void {
  try {
    if (child.pid) process.kill(-child.pid, "SIGKILL");
  } catch {
    // It has ended already.
  }
}

/** The exit code as a shell would give it, once the program's output has ended too. */
export function exitCodeOf(child: ChildProcess): Promise<number> {
  return new Promise((resolve) => {
    child.on("error", () => resolve(NOT_RUNNABLE));
    child.on("close", (code, signal) => resolve(code ?? 128 + (SIGNAL_NUMBERS[signal ?? ""] ?? 15)));
  });
}

type Streams = Pick<Io, "policy" | "signal" | "stdin" | "stdout" | "stderr" | "bounded">;

export async function runProgram(argv: string[], io: Streams, options: Options = {}): Promise<number> {
  if (io.signal.aborted) return 128 + 9;
  // Only one shared descriptor keeps the order of `2>&1`, and Node can make one only as another program's input.
  const relay = io.stdout === io.stderr ? startProgram(["cat"], io.policy, ["pipe", "pipe", "ignore"]) : undefined;
  const output = relay?.stdin ?? "pipe";
  const child = startProgram(
    argv,
    io.policy,
    [io.stdin ? "pipe" : "ignore", output, output, ...(options.descriptors ?? [])],
    { bounded: io.bounded, ...options },
  );
  relay?.stdin?.destroy();
  if (!child) {
    const { code, why } = whyNotStarted(argv[0] ?? "", io.policy);
    await send(io.stderr, `${argv[0]}: ${why}\n`);
    return code;
  }
  const outputs: [Readable | null | undefined, Writable][] = [
    [(relay ?? child).stdout, io.stdout],
    [child.stderr, io.stderr],
  ];
  if (child.stdin) io.stdin?.pipe(child.stdin);
  for (const [source, destination] of outputs) source?.pipe(destination, { end: false });
  const stop = (): void => {
    killGroup(child);
    if (relay) killGroup(relay);
    for (const [source] of outputs) source?.destroy();
  };
  io.signal.addEventListener("abort", stop);
  const [code] = await Promise.all([exitCodeOf(child), relay && exitCodeOf(relay)]);
  io.signal.removeEventListener("abort", stop);
  for (const [source, destination] of outputs) source?.unpipe(destination);
  if (child.pid === undefined) await send(io.stderr, `${argv[0]}: could not be started\n`);
  return code;
}

const MOST_CAPTURED_BYTES = 32 * 1024 * 1024;

export interface Captured {
  code: number;
  stdout: string;
  stderr: string;
}

/** For output that the shim reads itself. It is not masked. A program that floods is ended, and so fails. */
export async function captureProgram(
  argv: string[],
  context: Pick<Context, "policy" | "signal">,
  options?: Options,
): Promise<Captured> {
  const ending = new AbortController();
  const end = (): void => ending.abort();
  let room = MOST_CAPTURED_BYTES;
  const collect = (chunks: Buffer[]): Writable =>
    new Writable({
      write(chunk: Buffer, _encoding, done): void {
        room -= chunk.length;
        if (room < 0) end();
        else chunks.push(chunk);
        done();
      },
    });
  const [out, err]: [Buffer[], Buffer[]] = [[], []];
  if (context.signal.aborted) end();
  context.signal.addEventListener("abort", end);
  const io = { policy: context.policy, signal: ending.signal, stdin: null, stdout: collect(out), stderr: collect(err) };
  const code = await runProgram(argv, io, options);
  context.signal.removeEventListener("abort", end);
  return {
    code: room < 0 ? code || 1 : code,
    stdout: Buffer.concat(out).toString(),
    stderr: Buffer.concat(err).toString(),
  };
}
