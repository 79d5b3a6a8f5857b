import type { Heading } from "./document.ts";

/**
 * `hosts`: a Hosts section. `likely`: it serves as one in a manifest that has none. `things`: services, ports and the
 * like. `excluded`: hosts that are not to be managed, or not machines at all.
 */
export type Section = "hosts" | "likely" | "things" | "excluded" | "unknown";

const EXCLUDED =
  /\b(retired|decommissioned|deprecated|former|removed|archived|planned|unmanaged|excluded|ignored|examples?|samples?|off limits|not (managed|monitored)|do not (touch|manage|monitor)|third party|mcp|(old|virtual|proxy|known|allowed|blocked|trusted|external|etc) hosts?)\b/;
const THINGS =
  /\b(services|ports|endpoints|containers|urls|domains|records|certificates|keys|checks|jobs|volumes|mounts|shares|backups|apps|applications)\b/;
const HOSTS = /\bhosts\b|^(\d+ )*host(names?)?$|\bhost (inventory|list|table|overview|details|access|map)$/;
const SOMETHING_ON_HOSTS = /\b(on|by|per|for|to|across|from) (\w+ )?hosts?\b/;
const LIKELY = /\b(hosts?|servers|machines|nodes|inventory|fleet|infrastructure|cluster|targets|ssh|homelab|vms)\b/;

function sectionOf({ text }: Heading): Section {
  const words = text
    .toLowerCase()
    .replace(/\b[\w-]{1,63}(\.[a-z]{2,63})+\b/g, "domain")
    .replace(/[^\p{L}\p{N}]+/gu, " ")
    .trim();
  if (EXCLUDED.test(words.replace(/ (that|which|where|and|with) .*/, ""))) return "excluded";
  if (HOSTS.test(words) && !SOMETHING_ON_HOSTS.test(words)) return "hosts";
  if (THINGS.test(words)) return "things";
  return LIKELY.test(words) ? "likely" : "unknown";
}

/** What the headings above a table, outermost first, say that it holds. The nearest one that says anything decides. */
export function sectionUnder(headings: Heading[]): Section {
  const sections = headings.map(sectionOf);
  // A title such as "Our hosts" or "Example services" is about the whole manifest, and so says less about one table.
  const hasTitle = headings[0]?.level === 1 && !/^\W*hosts\W*$/i.test(headings[0].text);
  const title = hasTitle ? sections.shift() : undefined;
  if (sections.includes("excluded")) return "excluded";
  const nearest = sections.findLast((section) => section === "hosts" || section === "things");
  if (nearest) return nearest;
  if (sections.length > 0) return title === "hosts" || sections.includes("likely") ? "likely" : "unknown";
  if (title === "excluded") return "unknown";
  return title === "hosts" || title === "things" ? title : "likely";
}
