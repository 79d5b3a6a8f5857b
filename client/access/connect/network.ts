import type { Audit } from "../../audit/types.ts";
import type { Settings } from "../../config/settings.ts";
import type { Connection, Dialer, Failure, Route, Target } from "../../ssh/types.ts";
import type { KeeperLink } from "../keeper/caller.ts";
import { within } from "./deadline.ts";
import { LoginSequence } from "./login-sequence.ts";
import { type Lease, Pool } from "./pool.ts";
import { Traffic } from "./traffic.ts";

/** All that one client holds open. */
export class Network {
  readonly pool = new Pool();
  readonly traffic: Traffic;
  readonly settings: Settings;
  readonly audit: Audit;
  /** Lets a call tell its own client's `close` from a broken link. */
  closings = 0;
  /** Set under `postern run`, whose connections are used first. */
  keeper: Pick<KeeperLink, "logIn" | "send" | "close"> | undefined;
  readonly #dialers = new Map<boolean, Dialer>();

  readonly #countsFailedLogins: boolean;

  /** An owner's failed login must not lock the agent out. */
  constructor(settings: Settings, audit: Audit, { countsFailedLogins = true } = {}) {
    this.#countsFailedLogins = countsFailedLogins;
    this.settings = settings;
    this.audit = audit;
    this.traffic = new Traffic(settings.concurrency);
  }

  async route(target: Target, acceptNew = false): Promise<Route | Failure> {
    // A command that uses a keeper's connections never pays for loading SSH.
    const { createDialer } = await import("../../ssh/dialer.ts");
    const dialer = this.#dialers.get(acceptNew) ?? createDialer(this.settings, { audit: this.audit, acceptNew });
    this.#dialers.set(acceptNew, dialer);
    const ms = this.settings.connectTimeoutSeconds * 1000;
    return this.traffic.run("dial", () => within(ms, (signal) => dialer.route(target, signal)));
  }

  /** The open connection of this user, or a new one. A dry run's rejected login is no strike towards the lock-out. */
  lease(target: Target, user: string, isDryRun = false): Promise<Lease | Failure> {
    return this.pool.lease(target, user, () => this.#login(target, user, isDryRun));
  }

  close(): void {
    this.closings++;
    this.keeper?.close();
    this.pool.close();
    for (const dialer of this.#dialers.values()) dialer.close();
    this.#dialers.clear();
  }

  async #login(target: Target, user: string, isDryRun: boolean): Promise<Connection | Failure> {
    const route = await this.route(target);
    if (!route.ok) return route;
    const outcome = await new LoginSequence(this.settings, this.traffic, route).login(user, { paced: false, later: 0 });
    const counts = this.#countsFailedLogins && !isDryRun;
    if (!outcome.ok && counts && (outcome.cause === "key_rejected" || outcome.cause === "password_wanted")) {
      const { host } = target;
      await this.audit.record({ event: "login_failed", outcome: "failed", host, user, detail: outcome.cause });
    }
    return outcome;
  }
}
