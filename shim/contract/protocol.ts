// The wire between client and shim. The client runs `<verb> --rpc`, sends one request as a line of JSON, and holds
// stdin open. The shim answers with frames, one a line, each behind a marker that a chatty login shell won't print.
import * as z from "zod/mini";
import type { Closing } from "./channel.ts";
import { createOutlineSchema, tierSchema } from "./operation-schema.ts";
import { LACK_KEYS, REFUSAL_KINDS } from "./refusal.ts";

export const PROTOCOL = 1;
export const VERBS = ["probe", "read", "write"] as const;
export type Verb = (typeof VERBS)[number];

export const EXIT = { usage: 2, unknown: 123, timeout: 124, needsHuman: 125, refused: 126, unreachable: 255 } as const;

export const LIMITS = {
  lineBytes: 64 * 1024,
  lineCommands: 100,
  writeSleepSeconds: 120,
  batchLines: 1000,
  requestBytes: 1024 * 1024,
  defaultSeconds: 30,
  maxSeconds: 86_400,
  defaultOutputBytes: 32 * 1024,
  /** No policy can raise a stream's cap past this, so that a frame has a known largest size. */
  maxOutputBytes: 8 * 1024 * 1024,
  frameBytes: 24 * 1024 * 1024,
  fileBytes: 100 * 1024 * 1024,
} as const;

const sha256 = () => z.string().check(z.regex(/^[0-9a-f]{64}$/));

/** Strict, so that a field which this shim does not know is never ignored. Nothing in it can widen a grant. */
export function createRequestSchema() {
  const path = z.string().check(z.maxLength(4096));
  return z.strictObject({
    protocol: z.int(),
    /** Ties the client's audit record to the host's syslog line. */
    id: z.string().check(z.regex(/^[\w-]{1,64}$/)),
    actor: z.optional(z.string().check(z.maxLength(128))),
    reason: z.optional(z.string().check(z.maxLength(1000))),
    tier: z.optional(tierSchema),
    /** Seconds for each line. */
    timeout: z.optional(z.number().check(z.gt(0), z.lte(LIMITS.maxSeconds))),
    max_output: z.optional(z.int().check(z.gte(1))),
    /** False on a host that is known to be limited: a failed sudo call can mail its administrator. */
    sudo: z.optional(z.boolean()),
    /** Any number of lines for `read`, one for `write`. Each gets a `result` frame, in order. */
    lines: z.optional(z.array(z.string()).check(z.maxLength(LIMITS.batchLines))),
    /**
     * With `read`. Answered by `data` frames, a `file` frame and a `result`. `sudo` reads it as root. `before_put`, for
     * a dry run, asks for a hint on what would stop a put to that path.
     */
    get: z.optional(z.strictObject({ path, sudo: z.optional(z.boolean()), before_put: z.optional(z.boolean()) })),
    /** With `read`, for a dry run. Nothing runs, and the `result` is the refusal that this write would meet, or `ok`. */
    before_write: z.optional(z.string()),
    /** With `write`. Exactly `size` raw bytes follow the request's line. Answered by a `file` frame and a `result`. */
    put: z.optional(z.strictObject({ path, size: z.int().check(z.gte(0), z.lte(LIMITS.fileBytes)), sha256: sha256() })),
  });
}
export type Request = z.infer<ReturnType<typeof createRequestSchema>>;

// A schema costs time to build, so each side builds only the one that it reads.
export function createFrameSchema() {
  const refusal = z.object({
    kind: z.enum(REFUSAL_KINDS),
    message: z.string(),
    words: z.array(z.string()),
    cause: z.optional(z.enum(["unknown_command", "needs_root"])),
    // A newer shim may know more keys.
    lacks: z.optional(z.catch(z.array(z.object({ key: z.enum(LACK_KEYS), value: z.string() })), [])),
  });
  return z.discriminatedUnion("type", [
    z.object({
      type: z.literal("probe"),
      whoami: z.string(),
      /** `sudo -n whoami` printed root. False for root itself, which is never asked. */
      sudo: z.boolean(),
      /** The engine gave its version, directly or through sudo. */
      docker: z.boolean(),
      docker_direct: z.boolean(),
      docker_version: z.nullable(z.string()),
      /** Only a plain `probe` pays for `sha256`: that of the shim's file, less its leading `#!` and `//` lines. */
      shim: z.object({ version: z.string(), build: z.string(), node: z.string(), sha256: z.optional(sha256()) }),
      /** The name in the forced command's `--key`. */
      key: z.nullable(z.string()),
      /** The lower of the host's and the key's tier; 0 where reads are refused too. */
      max_tier: z.int(),
      policy: z.enum(["ok", "missing", "invalid"]),
      operations: z.record(z.string(), z.lazy(createOutlineSchema)),
      /** What a person should know: a hung daemon, a policy fault, an expired grant. */
      notes: z.array(z.string()),
      /** What the host can't do to confine programs, each with its remedy. Release 0.1.0 confined none. */
      missing_walls: z.optional(z.array(z.string())),
      /** What this shim takes that release 0.1.0 did not: a request's field, `channel`, or `requests` for approvals. */
      understands: z.optional(z.array(z.string())),
      /** The key is a person's, and decides requests. */
      approver: z.optional(z.boolean()),
      approve_unlisted: z.optional(z.boolean()),
    }),
    /** Sent before anything runs. `seconds` is the longest that the lines may take together. */
    z.object({ type: z.literal("accepted"), seconds: z.number() }),
    z.object({
      type: z.literal("result"),
      /** After `timeout` a read has been ended, and a write runs on. */
      status: z.enum(["ok", "failed", "refused", "timeout"]),
      exit_code: z.int(),
      /** Base64, since output need not be text. Where `truncated`, a line in the middle says how much is missing. */
      stdout: z.string(),
      stderr: z.string(),
      truncated: z.boolean(),
      /** Each pipeline of the line; the exit code is null where it did not run or did not end. */
      parts: z.array(z.object({ command: z.string(), ran: z.boolean(), exit_code: z.nullable(z.int()) })),
      refusal: z.optional(refusal),
      /** Advice from Postern, apart from the command's own stderr. */
      hints: z.array(z.string()),
      /** What the writes that have started resolved to, such as `container:web`. */
      targets: z.optional(z.array(z.string())),
      /** Their id in the host's own record. */
      record: z.optional(z.string()),
    }),
    z.object({ type: z.literal("data"), base64: z.string() }),
    /** `masked`: secrets were hidden, so the bytes sent (which `size` and `sha256` describe) differ from the file. */
    z.object({
      type: z.literal("file"),
      size: z.int(),
      sha256: sha256(),
      masked: z.boolean(),
      backup: z.optional(z.string()),
    }),
    /** With `protocol` and `request` nothing ran. With `internal`, a write that was accepted may have. */
    z.object({ type: z.literal("error"), code: z.enum(["protocol", "request", "internal"]), message: z.string() }),
    /** The last frame of every whole reply. */
    z.object({ type: z.literal("end") }),
  ]);
}
export type Frame = z.infer<ReturnType<typeof createFrameSchema>>;
export type ProbeFrame = Extract<Frame, { type: "probe" }>;
export type ResultFrame = Extract<Frame, { type: "result" }>;

/** A frame is a line `@postern/<protocol> <json>`. The marker's form is the same in every protocol version. */
export const FRAME_MARKER = "@postern/";

/** The leading newline ends whatever a start-up file left unfinished. On a channel, `id` names the request. */
export function encodeFrame(frame: Frame | Closing, id?: string): string {
  return `\n${FRAME_MARKER}${PROTOCOL} ${JSON.stringify({ id, ...frame })}\n`;
}

/** In a hint of each `timeout` result whose write has not ended. Release 0.1.0 says the same. */
export const RUNS_ON = "the write runs on";

/** Stands for each secret that the shim hides. `put` refuses content that holds it. */
export const MASK = "[masked]";
