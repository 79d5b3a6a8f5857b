// What /etc/postern/policy.json may say. Unknown keys are errors: a misspelt limit must not pass as no limit.
import * as z from "zod/mini";
import { parseTarget } from "./net/parse-target.ts";
import { operationSchema, tierSchema } from "./operation-schema.ts";

export const POLICY_VERSION = 1;

const positive = z.int().check(z.gte(1));
const strings = z.optional(z.array(z.string().check(z.minLength(1))));
const absolutePath = z
  .string()
  .check(z.regex(/^(?!.*\/\.\.?(\/|$))\/.*$/, 'must be an absolute path without "." or ".."'));
const paths = z.optional(z.array(absolutePath));

const DATE = /^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)?)?$/;
const isDate = (text: string): boolean => DATE.test(text) && !Number.isNaN(Date.parse(text));

export const policySchema = z.strictObject({
  version: z.optional(z.literal(POLICY_VERSION, "is not a policy version that this Postern knows: upgrade Postern")),
  max_tier: z.optional(tierSchema),
  keys: z.optional(
    z.record(
      z.string(),
      z.strictObject({
        max_tier: z.optional(tierSchema),
        reason: z.optional(z.string()),
        expires: z.optional(
          z.string().check(z.refine(isDate, "must be a date such as 2027-01-31 or 2027-01-31T18:00:00Z")),
        ),
      }),
    ),
  ),
  read_paths: paths,
  write_paths: paths,
  compose_projects: paths,
  containers: strings,
  units: strings,
  http_targets: z.optional(
    z.array(
      z
        .string()
        .check(z.refine(parseTarget, "must be HOST, HOST:PORT or a network such as 192.0.2.0/24, with no path")),
    ),
  ),
  operations: z.optional(z.record(z.string(), operationSchema)),
  disabled: strings,
  limits: z.optional(
    z.strictObject({
      max_seconds: z.optional(positive),
      max_output_bytes: z.optional(positive),
      writes_per_minute: z.optional(positive),
      cooldowns: z.optional(z.array(z.strictObject({ targets: strings, writes: positive, seconds: positive }))),
    }),
  ),
  docker_host: z.optional(
    z.string().check(z.regex(/^(unix:\/\/)?\/./, "must be a socket, as in unix:///run/user/1000/docker.sock")),
  ),
  path: paths,
  probe_sudo: z.optional(z.boolean()),
});

/** An absent key has the default that docs/policy.md gives. */
export type Policy = z.infer<typeof policySchema> & {
  /** Set by the shim: its own file and its Node, which are protected wherever they are installed. */
  own_files?: string[];
};

export const DEFAULTS = { maxTier: 2, maxSeconds: 600, maxOutputBytes: 1024 * 1024, writesPerMinute: 20 } as const;

/** The advice in a `policy` refusal. */
export function operatorCouldAdd(key: keyof Policy, value: unknown): string {
  return `The operator could add to /etc/postern/policy.json: "${key}": ${JSON.stringify(value)}`;
}
