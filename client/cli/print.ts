import { EXIT } from "../../shim/contract/protocol.ts";
import type { Listing } from "../access/approvals/list.ts";
import type { Output, Result } from "../access/types.ts";
import { indented, printable, printableJson } from "../common/printable.ts";
import { writeOut } from "./stdout.ts";

export interface PrintStyle {
  json?: boolean | undefined;
  /** With several hosts, each line starts with its host's name. */
  labelHosts?: boolean;
  /** With several commands, a heading comes before each one's output. */
  labelCommands?: boolean;
}

const OWN_LINE = /^(?=[^\p{L}\p{N}\n]*(postern:|SSH discovery:|dry-run\]|Remediation requires))/gmu;

export function printJson(value: unknown, indent?: number): void {
  writeOut(`${printableJson(value, indent)}\n`);
}

export type Piece = [to: "stdout" | "stderr", data: string | Buffer];
type Terminals = Record<Piece[0], boolean>;

/** `output` holds the host's exact bytes. A result without it is Postern's own. */
export function printResult(result: Result, output: Output | undefined, style: PrintStyle = {}): void {
  const terminals = { stdout: process.stdout.isTTY, stderr: process.stderr.isTTY };
  for (const [to, data] of formatResult(result, output, style, terminals)) {
    if (to === "stdout") writeOut(data);
    else process.stderr.write(data);
  }
}

export function formatResult(
  result: Result,
  output: Output | undefined,
  style: PrintStyle,
  terminals: Terminals,
): Piece[] {
  if (style.json) return [["stdout", `${printableJson(result)}\n`]];
  const label = style.labelHosts ? `${printable(result.host)}: ` : "";
  const isPassedThrough = (to: Piece[0]): boolean => !terminals[to] && !style.labelHosts && !style.labelCommands;
  const content = (to: Piece[0]): Piece => {
    if (!output) return [to, printable(result[to])];
    return [to, isPassedThrough(to) ? output[to] : markHostText(output[to], result.host, style)];
  };
  const notes = (result.hints ?? []).map((hint) => `postern: hint: ${label}${indented(hint)}`);
  if (output && result.reason) notes.unshift(result.refusal ? result.reason : `postern: ${result.reason}`);
  if (result.status === "failed" && (style.labelHosts || style.labelCommands)) {
    notes.unshift(`postern: ${label}exit code ${result.exit_code}`);
  }
  if (result.refusal && style.labelHosts) notes.push(`  (on ${printable(result.host)})`);
  const isMidLine = output && isPassedThrough("stderr") && (output.stderr.at(-1) ?? 10) !== 10;
  const pieces: Piece[] = [
    ["stdout", style.labelCommands ? `${label}$ ${indented(result.command)}\n` : ""],
    content("stdout"),
    content("stderr"),
    ["stderr", notes.length > 0 ? `${isMidLine ? "\n" : ""}${notes.join("\n")}\n` : ""],
  ];
  return pieces.filter(([, data]) => data.length > 0);
}

function markHostText(bytes: Buffer, host: string, style: PrintStyle): string {
  if (bytes.length === 0) return "";
  const text = printable(bytes.toString()).replace(/\n$/, "");
  return `${text.replace(style.labelHosts ? /^/gm : OWN_LINE, () => `${printable(host)}: `)}\n`;
}

/** Names the hosts that a listing lacks. It has failed if it lacks them all. */
export function printGaps({ items, gaps, answered }: Listing<unknown>, what: string): void {
  for (const { host, problem } of gaps)
    process.stderr.write(`postern: warning: ${printable(host)}: ${indented(problem)}\n`);
  if (answered === 0) process.exitCode = EXIT.unreachable;
  else if (items.length === 0) process.stderr.write(`postern: no ${what} on the ${answered} host(s) that answered.\n`);
}

/** The highest code, as the exit of a command that gave several results. */
export function exitCodeOf(results: Pick<Result, "exit_code">[]): number {
  return results.reduce((highest, result) => Math.max(highest, result.exit_code), 0);
}

/** Aligned columns; the first row is the heading. */
export function formatTable(rows: string[][]): string {
  const cells = rows.map((row) => row.map(printable));
  const widths = (cells[0] ?? []).map((_, column) => Math.max(...cells.map((row) => row[column]?.length ?? 0)));
  const lines = cells.map((row) => row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join("  "));
  return lines.map((line) => `${line.trimEnd()}\n`).join("");
}
