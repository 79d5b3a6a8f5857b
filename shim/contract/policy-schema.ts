// What /etc/postern/policy.json may say. Unknown keys are errors: a misspelt limit must not pass as no limit.
import * as z from "zod/mini";
import { parseTarget } from "./http-target.ts";
import { createOperationSchema, tierSchema } from "./operation-schema.ts";
import { type Lack, type Refusal, refuse } from "./refusal.ts";

const POLICY_VERSION = 1;

const positive = () => z.int().check(z.gte(1));
const strings = () => z.array(z.string().check(z.minLength(1)));
const paths = () =>
  z.array(z.string().check(z.regex(/^(?!.*\/\.\.?(\/|$))\/.*$/, 'must be an absolute path without "." or ".."')));

const account = () => z.string().check(z.regex(/^\w[\w.@$-]{0,63}$/, "must be the name of an account"));

const DATE = /^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)?)?$/;
const isDate = (text: string): boolean => DATE.test(text) && !Number.isNaN(Date.parse(text));

const KEYS = {
  version: () => z.literal(POLICY_VERSION, "is not a policy version that this Postern knows: upgrade Postern"),
  max_tier: () => tierSchema,
  keys: () =>
    z.record(
      z.string(),
      z.strictObject({
        max_tier: z.optional(tierSchema),
        reason: z.optional(z.string()),
        containers: z.optional(strings()),
        units: z.optional(strings()),
        write_paths: z.optional(paths()),
        root_reads: z.optional(z.boolean()),
        expires: z.optional(
          z.string().check(z.refine(isDate, "must be a date such as 2027-01-31 or 2027-01-31T18:00:00Z")),
        ),
      }),
    ),
  read_paths: paths,
  write_paths: paths,
  hidden_paths: paths,
  compose_projects: paths,
  containers: strings,
  units: strings,
  http_targets: () =>
    z.array(
      z
        .string()
        .check(z.refine(parseTarget, "must be HOST, HOST:PORT or a network such as 192.0.2.0/24, with no path")),
    ),
  operations: () => z.record(z.string(), createOperationSchema()),
  checkers: () => z.record(z.string().check(z.regex(/^\//)), z.string().check(z.minLength(1))),
  disabled: strings,
  enabled: strings,
  processes: () => z.array(account()),
  accounts: () => z.array(account()),
  container_paths: paths,
  databases: () => z.strictObject({ postgres: z.optional(account()), mysql: z.optional(account()) }),
  approve_unlisted: () => z.boolean(),
  limits: () =>
    z.strictObject({
      max_seconds: z.optional(positive()),
      max_output_bytes: z.optional(positive()),
      writes_per_minute: z.optional(positive()),
      cooldowns: z.optional(
        z.array(z.strictObject({ targets: z.optional(strings()), writes: positive(), seconds: positive() })),
      ),
    }),
  docker_host: () =>
    z.string().check(z.regex(/^(unix:\/\/)?\/./, "must be a socket, as in unix:///run/user/1000/docker.sock")),
  path: paths,
  probe_sudo: () => z.boolean(),
  require_record: () => z.boolean(),
  require_walls: () => z.boolean(),
};

type PolicyFile = { [Key in keyof typeof KEYS]?: z.infer<ReturnType<(typeof KEYS)[Key]>> };

let lastBuilt: { keys: string; schema: z.ZodMiniType<PolicyFile> } | undefined;

/** Each command reads the policy afresh, so only the keys that it has get a schema, and the same keys the same one. */
export function schemaForPolicy(data: unknown): z.ZodMiniType<PolicyFile> {
  const present = Object.entries(KEYS).filter(([key]) => Object(data)[key] !== undefined);
  const keys = present.map(([key]) => key).join();
  if (lastBuilt?.keys !== keys)
    lastBuilt = { keys, schema: z.strictObject(Object.fromEntries(present.map(([key, create]) => [key, create()]))) };
  return lastBuilt.schema;
}

/** An absent key has the default that docs/policy.md gives. */
export type Policy = PolicyFile & {
  /** Set by the shim: its own file and its Node, which are protected wherever they are installed. */
  own_files?: string[];
  /** Set by the shim: what `keys` says of the key that asks. It only ever narrows the rest. */
  own_key?: NonNullable<PolicyFile["keys"]>[string];
  /** Set by the shim: the role deployed the key that asks as an approver's. */
  approver?: true;
};

export const DEFAULTS = { maxTier: 2, maxSeconds: 600, maxOutputBytes: 1024 * 1024, writesPerMinute: 20 } as const;

export function outsideKey(name: string, list: "containers" | "units" | "write_paths"): Refusal {
  const next = `Escalate to another key, or the operator could add it there, under "keys" in /etc/postern/policy.json.`;
  return { ...refuse("policy", `${name} is outside this key's own "${list}". ${next}`, name), lacks: [] };
}

/** The refusal for what one more item in a list of the policy would allow. A person can approve it instead. */
export function refuseLacking(why: string, key: Lack["key"], value: string, word = value): Refusal {
  return { ...refuse("policy", `${why}. ${operatorCouldAdd(key, [value])}`, word), lacks: [{ key, value }] };
}

/** The advice in a `policy` refusal. */
export function operatorCouldAdd(key: keyof Policy, value: unknown): string {
  return `The operator could add to /etc/postern/policy.json: "${key}": ${JSON.stringify(value)}`;
}
