import { output, run } from "../../lab/support/run.ts";
import { scratch } from "../support.ts";

/** Runs one of Ansible's programs with a home of its own. It fails on an inventory that it can't parse. */
export function runAnsible(argv: string[]): Promise<string> {
  const home = scratch();
  const env = {
    PATH: process.env.PATH,
    HOME: home,
    LC_ALL: "C.UTF-8",
    ANSIBLE_REMOTE_TMP: home,
    ANSIBLE_INVENTORY_ANY_UNPARSED_IS_FAILED: "true",
  };
  return output(run(argv, { env, cwd: home }));
}

/** The hosts as `ansible-inventory` sees them. It dials none. */
export async function listInventory(path: string) {
  const json = await runAnsible(["ansible-inventory", "--list", "-i", path]);
  const { _meta, all: _all, ...groups } = JSON.parse(json);
  const members = (name: string): string[] => [
    ...(groups[name]?.hosts ?? []),
    ...(groups[name]?.children ?? []).flatMap(members),
  ];
  const names = Object.keys(groups).flatMap(members);
  const hosts = names.map((name) => {
    const variable = (key: string) =>
      _meta.hostvars[name]?.[`ansible_ssh_${key}`] ?? _meta.hostvars[name]?.[`ansible_${key}`];
    const within = Object.keys(groups).filter((group) => members(group).includes(name));
    const port = Number(variable("port") ?? 22);
    return [name, { address: variable("host") ?? name, port, user: variable("user") ?? null, groups: within.sort() }];
  });
  return { json, hosts: Object.fromEntries(hosts), variables: _meta.hostvars };
}
