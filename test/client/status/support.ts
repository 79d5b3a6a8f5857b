import { join } from "node:path";
import { chromium } from "playwright-core";
import type { Cycle, HostReport, Method } from "../../../client/access/types.ts";
import { loadSettings } from "../../../client/config/index.ts";
import { openTrustStore } from "../../../client/ssh/trust/store.ts";
import { findOnPath } from "../../../scripts/programs.mjs";
import { run } from "../../lab/support/run.ts";
import { POSTERN, scratch } from "../support.ts";

/** Settings and a command line that share folders of their own. */
export async function createHome(more = {}) {
  const home = scratch();
  const env = { PATH: process.env.PATH, HOME: home, POSTERN_RUNTIME_DIR: join(home, "run"), ...more };
  const logged: string[] = [];
  const settings = await loadSettings({ log: (line) => logged.push(line) }, env);
  return { home, env, settings, logged, postern: (...words: string[]) => run([...POSTERN, ...words], { env }) };
}

export function reportOf(
  name: string,
  method: Method,
  user = "",
  { docker = false, failures = [], ...host } = {},
): HostReport {
  return {
    host: { host: name, address: name, port: 22, user: null, portDeclared: false, groups: [], manifests: [], ...host },
    access: { user, method, can_docker: docker },
    failures,
    probe: null,
  };
}

export function rejected(host: string, ...users: string[]): HostReport["failures"] {
  const next = "Deploy the role for this user.";
  return users.map((user) => ({ user, cause: "key_rejected", message: `${user}@${host} rejected the key`, next }));
}

export function cycleOf(...hosts: HostReport[]): Cycle {
  return { discoveredAt: new Date().toISOString(), hosts };
}

export function addPendingKey(settings, host: string, token: string): Promise<number> {
  const key = Buffer.concat([Buffer.from("\0\0\0\x0bssh-ed25519\0\0\0\x20"), Buffer.alloc(32, 7)]).toString("base64");
  const record = { host, names: [host], key, since: new Date().toISOString(), supersedes: [], token };
  return openTrustStore(settings).update((state) => state.pending.push(record));
}

export function launchChromium() {
  return chromium.launch({ executablePath: findOnPath("chromium"), args: ["--disable-gpu", "--disable-quic"] });
}
