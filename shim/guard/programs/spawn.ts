// The one place where programs start: by absolute path, with no shell, a clean environment and their own process group.

import { type ChildProcess, type StdioOptions, spawn } from "node:child_process";
import { constants } from "node:os";
import { basename } from "node:path";
import { type Readable, Writable } from "node:stream";
import { accountOfPrograms } from "../../contract/catalog/account.ts";
import { hasStrayBytes, printable } from "../../contract/file-names.ts";
import type { Policy } from "../../contract/policy-schema.ts";
import { isRefusal, type Refusal } from "../../contract/refusal.ts";
import { judgeWalls, type Wall } from "../../contract/walls.ts";
import { requirePermit } from "../authorize.ts";
import { isOutdated, type Walls, wallsFor } from "../confine/walls.ts";
import type { Context, Io } from "../context.ts";
import { send } from "../streams.ts";
import { environmentOf, grantAccount, type HostAccount } from "./account.ts";
import { describeEnding, INCOMPLETE, MAX_FILTER_MEBIBYTES, signalBehind } from "./endings.ts";
import { findProgram, isRoot, nameForWrapper, searchPath, whyNotFound } from "./find.ts";
import { whySpawnFailed, whyWrapperFailed } from "./start-failure.ts";

export { findProgram, isRoot, searchPath };

export const NOT_FOUND = 127;
const NOT_RUNNABLE = 126;
const MAX_FILTER_BYTES = MAX_FILTER_MEBIBYTES * 1024 * 1024;
const BOUNDS = [`--data=${MAX_FILTER_BYTES}`, `--fsize=${MAX_FILTER_BYTES}`, "--core=0"];
const LAST_WORDS_BYTES = 1024;

export interface Options {
  /** Added to the clean environment. */
  env?: Record<string, string>;
  /** Open descriptors, which the program gets as 3, 4 and so on. */
  descriptors?: number[];
  /** Where the program starts, if it must be somewhere. Otherwise `/`. */
  cwd?: string;
  account?: { uid: number; gid: number };
  /** An account that the policy must list, in place of the one that the line names. */
  as?: string;
  /** Caps its memory and the size of its scratch files, where the host has prlimit. */
  bounded?: boolean;
  /** Paths that it is to make in memory, where its entry declares `scratch`. */
  creates?: string[];
  /** Learns which of its entry's walls this host lacks. */
  onMissing?(walls: Wall[]): void;
  /** Learns that the output so far was a wrapper's, and that the start is tried anew. */
  onRestart?(): void;
  /** Learns what the system answered, where the program did not start. */
  onError?(error: NodeJS.ErrnoException): void;
}

const NO_WALLS: Walls = { words: [], missing: [] };

/** Without `walls` it keeps the shim's rights, which is for the shim's own tools. */
export function startProgram(
  argv: string[],
  policy: Policy,
  stdio: Extract<StdioOptions, unknown[]>,
  options: Options = {},
  { words, filter, env, ids }: Walls = NO_WALLS,
): ChildProcess | undefined {
  const [name = "", ...args] = argv;
  const path = findProgram(name, policy);
  if (!path) return undefined;
  const limiter = options.bounded ? findProgram("prlimit", policy) : undefined;
  const [wrapper, ...wrapperArgs] = [
    ...(limiter ? [limiter, ...BOUNDS] : []),
    ...words.slice(0, 1),
    ...(filter ? ["--seccomp", `${stdio.length}`] : []),
    ...words.slice(1),
  ];
  const PATH = searchPath(policy).join(":");
  try {
    const child = spawn(
      wrapper ?? path,
      wrapper ? [...wrapperArgs, nameForWrapper(name, path, policy), ...args] : args,
      {
        argv0: wrapper ? basename(wrapper) : name,
        stdio: filter ? [...stdio, "pipe"] : stdio,
        env: { PATH, LC_ALL: "C.UTF-8", PAGER: "", SYSTEMD_PAGER: "", ...env, ...options.env },
        cwd: options.cwd ?? "/",
        detached: true,
        ...(options.account ?? ids),
      },
    );
    const filterInput = child.stdio?.[stdio.length] as Writable | undefined;
    filterInput?.on("error", () => {}).end(filter);
    child.on("error", (error) => options.onError?.(error));
    // A program that ends without reading all of its input is no fault.
    child.stdin?.on("error", () => {});
    return child;
  } catch (error) {
    // Node throws some errors, such as that of an argv that is too long for the kernel, and emits others.
    options.onError?.(error as NodeJS.ErrnoException);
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
    child.on("close", (code, signal) => resolve(code ?? 128 + constants.signals[signal ?? "SIGTERM"]));
  });
}

type Caller = Pick<Context, "policy" | "signal"> & Partial<Pick<Context, "hint" | "permit" | "refuse">>;
type Permitted = Pick<Context, "permit">;
type Streams = Caller & Pick<Io, "stdin" | "stdout" | "stderr" | "bounded">;

async function reportNotStarted(
  name: string,
  error: string | undefined,
  io: Streams,
  options: Options,
): Promise<number> {
  const path = findProgram(name, io.policy);
  const why = path
    ? `could not be started: ${whySpawnFailed(path, error, options.cwd, options.account?.uid)}`
    : whyNotFound(name, io.policy);
  await send(io.stderr, `${name}: ${why ?? "command not found"}\n`);
  if (why) io.hint?.(`${name}: ${why}`);
  return why ? NOT_RUNNABLE : NOT_FOUND;
}

/** Keeps the end of a stream that flows on. */
function watchEnd(stream: Readable | null | undefined): () => string {
  let end: Buffer = Buffer.alloc(0);
  stream?.on("data", (chunk: Buffer) => {
    end = Buffer.concat([end, chunk.subarray(-LAST_WORDS_BYTES)]).subarray(-LAST_WORDS_BYTES);
  });
  return () => end.toString();
}

export function runProgram(argv: string[], io: Streams & Permitted, options?: Options): Promise<number> {
  requirePermit(io.permit);
  return run(argv, io, options);
}

export async function findAccount(name: string, caller: Caller): Promise<HostAccount | Refusal> {
  const { stdout } = await captureTool(["getent", "passwd", "--", name.replace("#", "")], caller);
  return grantAccount(name, stdout, caller.policy, caller.permit);
}

async function reportRefusal(refusal: Refusal, io: Streams): Promise<number> {
  if (io.refuse) io.refuse(refusal);
  else await send(io.stderr, `${refusal.message}\n`);
  return NOT_RUNNABLE;
}

async function run(argv: string[], io: Streams, options: Options = {}): Promise<number> {
  const call = io.permit?.call;
  // What the shim has opened is not for the account that the line names.
  const asked = options.as ?? (call && !options.descriptors?.length ? accountOfPrograms(call) : undefined);
  const user = asked === undefined || options.account ? undefined : await findAccount(asked, io);
  if (io.signal.aborted) return 128 + 9;
  if (isRefusal(user)) return reportRefusal(user, io);
  // A time-out closes the pipe before this program, and whatever was reading that pipe for it then fails.
  io.stdin?.on("error", (error) => {
    if (!io.signal.aborted) throw error;
  });
  const [name = ""] = argv;
  const garbled = argv.find(hasStrayBytes);
  if (garbled)
    io.hint?.(
      `${name} can't be given a name that is not UTF-8, and got U+FFFD for the stray bytes: ${printable(garbled)}`,
    );
  const path = findProgram(name, io.policy);
  const walls = path && call ? wallsFor(call, { ...options, user, path, policy: io.policy }) : NO_WALLS;
  const refusal = judgeWalls(name, walls.missing, io.policy);
  if (refusal) return reportRefusal(refusal, io);
  options.onMissing?.(walls.missing);
  let error: string | undefined;
  // Only one shared descriptor keeps the order of `2>&1`, and Node can make one only as another program's input.
  const relay = io.stdout === io.stderr ? startProgram(["cat"], io.policy, ["pipe", "pipe", "ignore"]) : undefined;
  const output = relay?.stdin ?? "pipe";
  const child = startProgram(
    argv,
    io.policy,
    [io.stdin ? "pipe" : "ignore", output, output, ...(options.descriptors ?? [])],
    { bounded: io.bounded, ...options, onError: ({ code }) => (error = code) },
    user ? { ...walls, env: environmentOf(user) } : walls,
  );
  relay?.stdin?.destroy();
  if (child?.pid === undefined) {
    if (child) await exitCodeOf(child);
    return reportNotStarted(name, error, io, options);
  }
  const outputs: [Readable | null | undefined, Writable][] = [
    [(relay ?? child).stdout, io.stdout],
    [child.stderr, io.stderr],
  ];
  if (child.stdin) io.stdin?.pipe(child.stdin);
  for (const [source, destination] of outputs) source?.pipe(destination, { end: false });
  const lastWords = watchEnd(relay?.stdout ?? child.stderr);
  const stop = (): void => {
    killGroup(child);
    if (relay) killGroup(relay);
    for (const [source] of outputs) source?.destroy();
  };
  io.signal.addEventListener("abort", stop);
  const [code] = await Promise.all([exitCodeOf(child), relay && exitCodeOf(relay)]);
  io.signal.removeEventListener("abort", stop);
  for (const [source, destination] of outputs) source?.unpipe(destination);
  const unstarted = path && code !== 0 && walls.words.length > 0 && whyWrapperFailed(lastWords(), name, path);
  if (unstarted && !io.stdin && isOutdated(walls, lastWords())) {
    options.onRestart?.();
    return run(argv, io, options);
  }
  if (unstarted) {
    io.hint?.(`${name}: could not be started: ${unstarted}`);
    return NOT_RUNNABLE;
  }
  const signal = child.signalCode ?? relay?.signalCode ?? (walls.filter ? signalBehind(code) : null);
  // A program that the shim ended itself, on a time-out or for `| head`, is the pipeline's to report.
  const failed = (code !== 0 || signal) && !io.signal.aborted;
  const ending =
    failed && describeEnding({ program: basename(name), signal, lastWords: lastWords(), bounded: Boolean(io.bounded) });
  if (ending) io.hint?.(ending);
  return code;
}

const MAX_CAPTURED_MEBIBYTES = 32;

export interface Captured {
  code: number;
  stdout: string;
  stderr: string;
}

/** For output that the shim reads itself. It is not masked. A program that floods is ended, and so fails. */
export function captureProgram(argv: string[], context: Caller & Permitted, options?: Options): Promise<Captured> {
  requirePermit(context.permit);
  return capture(argv, context, options);
}

/** The programs that the shim asks for its own ends, with arguments that no client chooses. */
export type ToolArgv = ["flock" | "getent" | "id" | "sudo" | "systemctl", ...string[]];

export function captureTool(argv: ToolArgv, { policy, signal }: Caller, options?: Options): Promise<Captured> {
  return capture(argv, { policy, signal }, options);
}

async function capture(argv: string[], context: Caller, options?: Options): Promise<Captured> {
  const ending = new AbortController();
  const end = (): void => ending.abort();
  let room = MAX_CAPTURED_MEBIBYTES * 1024 * 1024;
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
  const { policy, hint, permit, refuse } = context;
  const io = {
    policy,
    hint,
    permit,
    refuse,
    signal: ending.signal,
    stdin: null,
    stdout: collect(out),
    stderr: collect(err),
  };
  const code = await run(argv, io, { ...options, onRestart: () => err.splice(0) });
  context.signal.removeEventListener("abort", end);
  if (room < 0)
    hint?.(`${argv[0]} was ended after ${MAX_CAPTURED_MEBIBYTES} MiB, ${INCOMPLETE}. Ask for less at once.`);
  return {
    code: room < 0 ? code || 1 : code,
    stdout: Buffer.concat(out).toString(),
    stderr: Buffer.concat(err).toString(),
  };
}
