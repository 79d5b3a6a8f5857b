// Issues the permit without which no program starts and no file changes. It checks the entry, the tier and the grant
// itself, so a bug in the parser can at worst pick another allowed command.
import { dirname } from "node:path";
import { type Call, opensFiles, programOf } from "../contract/catalog/call.ts";
import type { Entry } from "../contract/catalog/entry.ts";
import { judgeCall, judgeEntry } from "../contract/catalog/judge-call.ts";
import { operationEntries, operationOf } from "../contract/catalog/operations.ts";
import { rebuildCall } from "../contract/catalog/rebuild-call.ts";
import type { Policy } from "../contract/policy-schema.ts";
import { isRefusal, mergeRefusals, type Refusal, refuse } from "../contract/refusal.ts";
import { currentGrant, type Grant, judgeRootRead, judgeTier } from "./grant.ts";
import { RECORD_FOLDER, realFolder } from "./record/folder.ts";
import type { Session } from "./session.ts";

/** Only its type is exported, so nothing else can make one. */
class Permit {
  readonly #issued = true;

  constructor(
    /** Built again from its entry, with its globs not yet expanded. A file transfer has none. */
    readonly call: Call | undefined,
    readonly mayChange: boolean,
  ) {}

  static isOne(permit: object | undefined): boolean {
    return permit !== undefined && #issued in permit;
  }
}

export type { Permit };
export type CallPermit = Permit & { call: Call };

export function requirePermit(permit: Permit): void {
  if (!Permit.isOne(permit)) throw new Error("a command reached the system without a permit");
}

const PUT_TIER = 3;

const isSame = (one: unknown, other: unknown): boolean => JSON.stringify(one) === JSON.stringify(other);

/** The protected list knows the record by its usual path, and a link could lead from there into `write_paths`. */
function protectRecord(grant: Grant): Grant {
  const own_files = [...(grant.policy.own_files ?? []), realFolder(dirname(RECORD_FOLDER)), realFolder()];
  return { ...grant, policy: { ...grant.policy, own_files } };
}

function seesMoreAsRoot(call: Call): boolean {
  const { entry } = call;
  return entry.class === "read" && entry.name !== "cd" && (opensFiles(call) || entry.rights !== "none");
}

/** One for each line or transfer. */
export class Authorizer {
  private grant: Grant;

  constructor(
    private readonly session: Pick<Session, "grant" | "verb" | "request">,
    private readonly reload = currentGrant,
  ) {
    this.grant = this.forRequest(session.grant);
  }

  /** The same object for as long as the policy is unchanged, so that what was checked under it stands. */
  get policy(): Policy {
    return this.grant.policy;
  }

  /** For a look at the host ahead of the command's turn, and for a dry run. It allows no change. */
  preview(call: Call, cwd: string): CallPermit | Refusal {
    return this.grant.refusal ?? this.issue(call, cwd, false);
  }

  /** For the commands of one pipeline, under the grant as it stands now. */
  authorize(calls: Call[], cwd: string): CallPermit[] | Refusal {
    if (this.grant.widened?.mayRun === false) throw new Error("this line has not been approved");
    const permits: CallPermit[] = [];
    const withdrawn = this.renew();
    for (const call of calls) {
      const permit = withdrawn ?? this.issue(call, cwd, true);
      if (isRefusal(permit)) return permit;
      permits.push(permit);
    }
    return permits;
  }

  /** Under a `read` it allows no change, which serves a dry run. The path is judged where it is opened. */
  authorizePut(): Permit | Refusal {
    const { verb } = this.session;
    const refusal = this.renew() ?? judgeEntry("put", PUT_TIER, this.policy) ?? this.judgeTier(PUT_TIER);
    return refusal ?? new Permit(undefined, verb === "write");
  }

  judgeTier(needed: number): Refusal | undefined {
    return judgeTier(needed, this.grant, this.session.request.tier);
  }

  private forRequest(grant: Grant): Grant {
    const { verb, request } = this.session;
    const foresees = request.before_write !== undefined || request.get?.before_put;
    return (verb === "write" || foresees) && process.getuid?.() === 0 ? protectRecord(grant) : grant;
  }

  private renew(): Refusal | undefined {
    const fresh = this.forRequest(this.reload(this.session.grant));
    this.grant = isSame(fresh.policy, this.policy) ? { ...fresh, policy: this.policy } : fresh;
    return this.grant.refusal;
  }

  private findEntry(call: Call): Entry | Refusal {
    const { name } = call.entry;
    const words = [...call.prefixes, call].flatMap((level) => level.words);
    if (this.grant.catalog.entriesFor(programOf(call), words).includes(call.entry)) return call.entry;
    const asJudged = operationOf(call, this.session.grant);
    if (!asJudged) return refuse("catalog", `${name} is not in the catalog.`, name);
    const isUnchanged = isSame(asJudged, operationOf(call, this.grant));
    const [entry] = isUnchanged ? operationEntries({ [name]: asJudged }, true) : [];
    const changed = `the operation ${name} was changed or removed while this line ran. Send it again.`;
    return entry ?? refuse("policy", changed, name);
  }

  private issue(given: Call, cwd: string, toRun: boolean): CallPermit | Refusal {
    const entry = this.findEntry(given);
    if (isRefusal(entry)) return entry;
    const { name } = entry;
    const call = rebuildCall(given, entry);
    if (!call) return refuse("catalog", `this call does not fit the entry ${name}. Please report it as a bug.`, name);
    const mayChange = toRun && entry.class === "write";
    if (mayChange && this.session.verb !== "write")
      return refuse("tier", `${name} changes the host, so it is no read. Send it as a write.`, name);
    const refusal =
      mergeRefusals(judgeCall(call, { policy: this.policy, cwd, onHost: true })) ??
      this.judgeTier(call.tier) ??
      (seesMoreAsRoot(call) ? judgeRootRead(this.grant, name) : undefined);
    return refusal ?? (new Permit(call, mayChange) as CallPermit);
  }
}
