// The lab: real SSH servers on loopback, each with its own users, files and processes. It needs root and a build.
//
//   const lab = await createLab();
//   after(() => lab.close());
//   const web = await lab.startHost({            // every option: support/options.ts
//     name: "web",
//     users: { ubuntu: { sudo: "all" } },        // root gets the key only where it is listed
//     policy: { write_paths: ["/srv/cache"] },
//     files: { "/srv/cache/a": "text\n" },
//     docker: true,                              // then web.engine.requests and web.engine.containers
//   });
//   await web.ssh("read uptime");                // stock ssh: { code, stdout, stderr }
//   await web.sh("ls /srv");                     // as root inside the host; exec() does not throw
//   web.sshdLog(); await web.syslog();
//
//   const postern = lab.createClient([web, lab.closedPort("gone")], { CLAUDEOPS_TIER: "2" });
//   await postern.run(["discover", "--json"]);
//   await postern.run(["read", "web", "uptime"]);
//
// A host changes nothing on the machine, and dies with the test process. Don't use spawnSync against one: this
// process serves its engine and its syslog.
import type { Socket } from "node:net";
import { type Client, createClient } from "./support/client.ts";
import { type Endpoint, type Listener, pickEndpoint, startListener } from "./support/endpoint.ts";
import { type Host, startHost } from "./support/host.ts";
import { createKey, type Key, type KeyType } from "./support/keys.ts";
import type { HostOptions } from "./support/options.ts";
import { createScratch } from "./support/scratch.ts";

export { program } from "../../scripts/programs.mjs";
export { aliases, knownHostsText, manifestText } from "./support/endpoint.ts";
export type { UserOptions } from "./support/options.ts";
export { forcedLine, SHIM_PATH } from "./support/provision.ts";
export { repoPath } from "./support/repo.ts";
export { output, type Ran, run, shellQuote, waitFor } from "./support/run.ts";
export type { Client, Endpoint, Host, HostOptions, Key };

export interface Lab {
  /** A folder for the test's own files. Hosts don't see it. */
  dir: string;
  /** The agent's key. */
  key: Key;
  createKey(type?: KeyType): Promise<Key>;
  startHost(options?: HostOptions): Promise<Host>;
  /** A port that accepts and stays silent, or does what `serve` does. */
  startListener(name: string, serve?: (socket: Socket) => void): Promise<Listener>;
  closedPort(name: string): Endpoint;
  /** `{ ...host, user: "deploy" }` names a user in the manifest; `{ ...host, hostKeys: [] }` leaves it unpinned. */
  createClient(hosts: Endpoint[], env?: NodeJS.ProcessEnv): Client;
  close(): Promise<void>;
}

export async function createLab(): Promise<Lab> {
  const dir = createScratch();
  const key = await createKey(dir);
  const started: Promise<{ stop(): Promise<void> }>[] = [];
  const track = <T extends (typeof started)[number]>(starting: T): T => {
    started.push(starting);
    return starting;
  };
  return {
    dir,
    key,
    createKey: (type) => createKey(dir, type),
    startHost: (options = {}) => track(startHost(dir, key, options.name ?? `host${started.length + 1}`, options)),
    startListener: (name, serve) => track(startListener(name, serve)),
    closedPort: (name) => pickEndpoint(name),
    createClient: (hosts, env) => createClient(dir, key, hosts, env),
    async close() {
      for (const result of await Promise.allSettled(started)) {
        if (result.status === "fulfilled") await result.value.stop();
      }
    },
  };
}
