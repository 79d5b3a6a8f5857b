// The hosts of the benchmark. Each account takes the agent's key into the shim, and the peers' key into a shell.
import { writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import {
  type Endpoint,
  type Host,
  type HostOptions,
  knownHostsText,
  type Lab,
  shellQuote,
  type UserOptions,
} from "../lab/index.ts";
import { sshSettings } from "../lab/support/host.ts";

/** Who can log in to a host, and what discovery must find. */
export const KINDS: { user: string; rights: UserOptions; found: string }[] = [
  { user: "root", rights: {}, found: "root true" },
  { user: "ubuntu", rights: { sudo: "all" }, found: "sudo true" },
  { user: "debian", rights: { sudo: "all", groups: ["docker"] }, found: "sudo true" },
  { user: "pi", rights: { sudo: "all", groups: ["docker"] }, found: "sudo true" },
  { user: "admin", rights: {}, found: "limited false" },
];

/** What an expert would add to `ssh`: the cheapest safe key exchange and cipher, and no other way to log in. */
const TUNING = [
  "KexAlgorithms=curve25519-sha256",
  "Ciphers=aes128-gcm@openssh.com",
  "PreferredAuthentications=publickey",
  "GSSAPIAuthentication=no",
];

export type Member = Endpoint & { login: string; found: string };

export async function createFleet(lab: Lab) {
  const peerKey = await lab.createKey();
  let files = 0;
  const store = (text: string) => {
    const path = join(lab.dir, `bench-${files++}`);
    writeFileSync(path, text);
    return path;
  };
  return {
    store,

    async start(name: string, { user, rights, found } = KINDS[0], options: HostOptions = {}): Promise<Host & Member> {
      const users = { [user]: { ...rights, authorizedKeys: [peerKey.publicKey] } };
      return { ...(await lab.startHost({ name, users, policy: {}, docker: true, ...options })), login: user, found };
    },

    /** An ssh_config that names each host, with its user as a peer would have it from discovery. */
    sshConfig(hosts: Member[], tuned: boolean, ...more: string[]): string {
      const settings = [
        ...sshSettings(store(knownHostsText(hosts))),
        `IdentityFile=${peerKey.path}`,
        "ConnectTimeout=5",
        ...(tuned ? TUNING : []),
        ...more,
      ];
      const blocks = hosts.map(
        ({ name, address, port, login }) => `Host ${name}\nHostName ${address}\nPort ${port}\nUser ${login || "root"}`,
      );
      return store(`${[...settings, ...blocks].join("\n")}\n`);
    },

    /** For a floor: the variables that give Postern's client the same logins, and another forced command. */
    async inPlaceOfShim(hosts: (Host & Member)[], forced: string) {
      const key = await lab.createKey();
      const line = shellQuote(`restrict,command="${forced}" ${key.publicKey}`);
      for (const host of hosts) await host.sh(`echo ${line} >> ~${host.login}/.ssh/authorized_keys`);
      return { POSTERN_IDENTITY: key.path };
    },

    /** The same host behind a link on which each round trip, TCP's own handshake too, takes this long. */
    async behindDelay(host: Member, ms: number): Promise<Member> {
      const { address, port } = await lab.startListener(host.name, (near) => {
        near.setNoDelay().pause();
        setTimeout(() => {
          const far = connect(host.port, host.address)
            .setNoDelay()
            .on("error", () => {});
          for (const [from, to] of [
            [near, far],
            [far, near],
          ]) {
            from.on("data", (chunk) => setTimeout(() => to.write(chunk), ms / 2)).resume();
            from.on("close", () => setTimeout(() => to.end(), ms / 2));
          }
        }, ms);
      });
      return { ...host, address, port };
    },
  };
}

export type Fleet = Awaited<ReturnType<typeof createFleet>>;

export async function startMixedHosts(fleet: Fleet, count: number) {
  const hosts = [];
  for (let index = 0; index < count; index++)
    hosts.push(await fleet.start(`host${index + 1}`, KINDS[index % KINDS.length]));
  return hosts;
}
