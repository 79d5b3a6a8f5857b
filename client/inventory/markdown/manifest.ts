import type { Declaration } from "../merge.ts";
import { describePlace, fault, show } from "../place.ts";
import { type Columns, findColumns } from "./columns.ts";
import { type MarkdownDocument, readDocument } from "./document.ts";
import { readRow } from "./row.ts";
import { type Section, sectionUnder } from "./sections.ts";
import { findTables, type Row, type Table } from "./tables.ts";

interface Candidate extends Table {
  section: Section;
  columns: Columns | undefined;
}

const FLAWS = {
  "no rule":
    "this row has no header and |---|---| line to go with it. Add them, or give it the columns of the table above",
  indented: "it is indented, which makes it a code sample. Remove the indent",
  html: "it is written in HTML. Write it as a Markdown table",
};

export function readManifest(text: string, file: string, warn: (line: string) => void): Declaration[] {
  rejectMergeMarkers(text, file);
  const document = readDocument(text);
  const candidates = findTables(document.lines).map(
    (table): Candidate => ({
      ...table,
      section: sectionUnder(table.headings),
      columns: findColumns(table.header.cells.map(document.plainText)),
    }),
  );
  const inHosts = candidates.filter(({ section }) => section === "hosts");
  const chosen =
    inHosts.length > 0 ? inHosts : candidates.filter((table) => table.section === "likely" && table.columns);
  const readable = chosen.filter(({ flaw, columns }) => columns && !flaw);
  const unreadable = readable.length === 0 ? chosen[0] : chosen.find(({ flaw }) => flaw === "no rule");
  if (unreadable)
    throw fault({ file, line: unreadable.header.line }, `cannot read the Hosts table: ${why(unreadable)}.`);

  for (const table of candidates) {
    const { section, columns, flaw, header } = table;
    const passedOver = section === "hosts" ? !columns : section !== "other" && columns?.host === 0 && !flaw;
    if (!passedOver || readable.includes(table)) continue;
    const cause = section === "hosts" ? why(table) : 'it is not under a "Hosts" heading';
    warn(`${describePlace({ file, line: header.line })}: took no hosts from this table: ${cause}.`);
  }
  const declarations = readable.flatMap((table) => readTable(table, document, file));
  const heading = document.lines.find((line) => line.heading && sectionUnder([line.heading]) === "hosts");
  if (heading && declarations.length === 0)
    warn(`${file}:${heading.number}: no table under this heading lists a host.`);
  return declarations;
}

function why({ flaw, header }: Candidate): string {
  if (flaw) return FLAWS[flaw];
  return `a Host column should name what each row is about, and the columns are ${show(header.cells.join(", "))}`;
}

function readTable({ header, rows, columns }: Candidate, { plainText }: MarkdownDocument, file: string): Declaration[] {
  if (!columns) return [];
  const repeatsHeader = ({ cells }: Row): boolean => cells.join() === header.cells.join();
  const isStruck = ({ cells }: Row): boolean => {
    const cell = cells[columns.host] ?? "";
    return /~~|<(s|del|strike)>/i.test(cell) && !/^[\p{L}\p{N}]/u.test(plainText(cell));
  };
  return rows
    .filter((row) => !repeatsHeader(row) && !isStruck(row) && !isCaption(row))
    .flatMap(({ cells, line }) => readRow(cells.map(plainText), columns, { file, line }));
}

/** A row such as `| **Rack 2** | | |`, which heads the rows under it. */
function isCaption({ cells: [first = "", ...others] }: Row): boolean {
  return /^(\*\*|__)([^*(]+ [^*(]+|[^*]+:|[A-Z][a-z]{3,})\1$/.test(first) && others.every((cell) => cell === "");
}

/** Both sides of an unfinished merge would be read as hosts. */
function rejectMergeMarkers(text: string, file: string): void {
  const index = text.search(/^<{7} .*\n\|/m);
  if (index < 0) return;
  const line = text.slice(0, index).split("\n").length;
  throw fault({ file, line }, "a table holds the markers of a merge conflict. Finish the merge.");
}
