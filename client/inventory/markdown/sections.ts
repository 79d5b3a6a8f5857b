import type { Heading } from "./document.ts";

/** `hosts`: the Hosts section. `likely`: it serves as one in a manifest that has none. `other`: never hosts. */
export type Section = "hosts" | "likely" | "other" | "unknown";

const NOT_MANAGED =
  /\b(retired|decommissioned|deprecated|former|removed|archived|planned|unmanaged|excluded|ignored|examples?|samples?|off.limits|not (managed|monitored)|do not (touch|manage|monitor)|old hosts|third.party)\b/;
const OTHER_KINDS_OF_HOST = /\b(virtual|proxy|known|allowed|blocked|trusted|external|etc) hosts?\b|\bmcp\b/;
const OTHER_THINGS =
  /\b(services|ports|endpoints|containers|urls|domains|records|certificates|keys|checks|jobs|volumes|mounts|shares|backups|apps|applications)\b/;
const HOSTS = /\bhosts\b|\bhost(names?)?( (inventory|list|table|overview|details|access|map))?$/;
const SOMETHING_ON_HOSTS = /\b(on|by|per|for|of|to|across|from) (\w+ )?hosts?\b/;
const LIKELY = /\b(servers|machines|nodes|inventory|fleet|infrastructure|cluster|targets|ssh|homelab|vms)\b/;

function sectionOf({ text }: Heading): Section {
  const words = text
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]+/gu, " ")
    .trim();
  const subject = words.replace(/ (that|which|where|and|with) .*/, "");
  if (NOT_MANAGED.test(subject) || OTHER_KINDS_OF_HOST.test(subject)) return "other";
  if (OTHER_THINGS.test(words) && (SOMETHING_ON_HOSTS.test(words) || !HOSTS.test(words))) return "other";
  if (HOSTS.test(words)) return "hosts";
  return LIKELY.test(words) ? "likely" : "unknown";
}

/** What the headings above a table, outermost first, say that it holds. The nearest one that says anything decides. */
export function sectionUnder(headings: Heading[]): Section {
  const [title] = headings;
  // A title such as "Our hosts" or "Example services" is about the whole manifest, not about one table.
  const hasTitle = title?.level === 1 && !/^\W*hosts\W*$/i.test(title.text);
  const sections = headings.slice(hasTitle ? 1 : 0).map(sectionOf);
  const nearest = sections.findLast((section) => section === "hosts" || section === "other");
  if (nearest) return headings.slice(hasTitle ? 1 : 0).some(isRetired) ? "other" : nearest;
  const titleSection = hasTitle ? sectionOf(title) : "unknown";
  if (sections.length === 0)
    return titleSection === "hosts" ? "hosts" : titleSection === "other" ? "unknown" : "likely";
  return titleSection === "hosts" || sections.includes("likely") ? "likely" : "unknown";
}

function isRetired(heading: Heading): boolean {
  return sectionOf(heading) === "other" && NOT_MANAGED.test(heading.text.toLowerCase());
}
