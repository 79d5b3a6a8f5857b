import { INVENTORY_LIMITS, TOO_MANY_HOSTS } from "../limits.ts";
import { fault, type Place, type Written } from "../place.ts";
import { expandPattern } from "./pattern.ts";

/** Only variables with a single value: no other kind can say how to reach a host. */
export type Variables = Map<string, Written>;

export interface Group {
  name: string;
  place: Place;
  parents: Set<Group>;
  variables: Variables;
}

export interface InventoryHost {
  name: string;
  place: Place;
  groups: Set<Group>;
  variables: Variables;
}

/** An inventory as Ansible holds it, whichever format it came from. */
export class Inventory {
  readonly groups = new Map<string, Group>();
  readonly hosts = new Map<string, InventoryHost>();
  private entries = 0;

  group(name: string, place: Place): Group {
    const group = this.groups.get(name) ?? { name, place, parents: new Set(), variables: new Map() };
    this.groups.set(name, group);
    return group;
  }

  /** `pattern` may hold ranges and a port. Later variables replace earlier ones. */
  addHosts(group: Group, pattern: Written, variables: Variables): void {
    const { place } = pattern;
    const { names, port } = expandPattern(pattern);
    this.entries += names.length;
    if (this.entries > INVENTORY_LIMITS.entries) {
      throw fault(place, `that makes more host entries than the limit of ${INVENTORY_LIMITS.entries}. Use children.`);
    }
    for (const name of names) {
      const host = this.hosts.get(name) ?? { name, place, groups: new Set(), variables: new Map() };
      // As in Ansible, `host:port` counts only where the host first appears.
      if (port !== undefined && !this.hosts.has(name)) host.variables.set("ansible_port", { text: port, place });
      for (const [key, value] of variables) host.variables.set(key, value);
      host.groups.add(group);
      this.hosts.set(name, host);
    }
    if (this.hosts.size > INVENTORY_LIMITS.hosts) throw fault(place, TOO_MANY_HOSTS);
  }
}
