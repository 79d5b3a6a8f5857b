// Writes docs/verbs.md from the catalog. CI fails if the committed page differs.
import { writeFileSync } from "node:fs";
import { describeVerbs, HEADINGS, type VerbDescription } from "../shim/catalog/describe.ts";

const code = (text: string): string => `\`${text.replaceAll("|", "\\|")}\``;
const list = (items: string[]): string => items.map((item) => `\`${item}\``).join(" ");

const isOfPrefix = (flag: string): boolean => !flag.startsWith("-");

/** Flags that come before a sub-command are the same for many entries, so they are listed once. */
function prefixRows(commands: VerbDescription[]): string[] {
  const pairs = [...new Set(commands.flatMap(({ flags }) => flags.filter(isOfPrefix)))].map((flag) => flag.split(": "));
  const flagsOf = (prefix: string): string[] => pairs.flatMap(([own, flag = ""]) => (own === prefix ? code(flag) : []));
  const prefixes = new Set(pairs.map(([prefix = ""]) => prefix));
  return [...prefixes].map((prefix) => `| ${code(prefix)} | ${flagsOf(prefix).join(" ")} |`);
}

function row({ name, usage, aliases, flags, filter, seconds, note }: VerbDescription): string {
  const notes = [
    note?.replaceAll("|", "\\|").replaceAll("<", "&lt;"),
    !usage.startsWith(name) && `Named ${code(name)}.`,
    aliases.length > 0 && `Also ${aliases.map(code).join(", ")}.`,
    filter && "A filter.",
    seconds && `Gets ${seconds} s.`,
  ];
  return `| ${code(usage)} | ${flags
    .filter((flag) => !isOfPrefix(flag))
    .map(code)
    .join(" ")} | ${notes.filter(Boolean).join(" ")} |`;
}

const verbs = describeVerbs();
const tiers = Object.entries(HEADINGS).map(([tier, heading]) => {
  const rows = verbs.commands.filter((command) => command.tier === Number(tier)).map(row);
  return `## ${heading}\n\n| command | flags | notes |\n|---|---|---|\n${rows.join("\n")}`;
});
const [reads, ...writes] = tiers;

const page = `# Verbs: all that a key can do

Generated from \`shim/catalog\` by \`npm run docs\`. What is not listed is refused. \`postern verbs\` prints the same list,
and \`postern-shim --verbs\` prints what one host really allows. [lines.md](lines.md) gives the syntax of a line.

\`PATH\` is read for names and sizes only, \`FILE\` for its content (inside \`read_paths\`), and \`WRITABLE\` is changed
(inside \`write_paths\`). A filter may follow a \`|\`. A dropped flag is accepted and left out of the argv.

${writes.join("\n\n")}

## Flags before a sub-command

| after | flags |
|---|---|
${prefixRows(verbs.commands).join("\n")}

## Protected, whatever the policy says

A pattern covers all that lies under it. One that does not start with \`/\` matches at any depth.

**Never listed, read or written:** ${list(verbs.protected.secret_folders)}

**Never read or written:** ${list(verbs.protected.never_read)}

**Never written,** nor the folders that hold them: ${list(verbs.protected.never_written)}, the shim, its Node, the
policy's \`path\` folders, and each absolute path that an operation's \`run\` names.

**Never started or stopped:** ${list(verbs.protected.never_started_or_stopped)}, and any unit that is not a \`.service\` or a \`.timer\`.

## Contents that every host lets be read

${list(verbs.scope.read_paths)}

${reads}
`;

writeFileSync(new URL("../docs/verbs.md", import.meta.url), page);
