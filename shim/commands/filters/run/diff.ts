// diff and cmp compare masked copies of two files. For two folders the shim pairs up the files itself.

import { posix } from "node:path";
import { type Call, flagWords, hasFlag, operandValues, withoutFlags } from "../../../contract/catalog/call.ts";
import { decodeName, sortByName, withoutEndSlash } from "../../../contract/file-names.ts";
import { MASK } from "../../../contract/protocol.ts";
import { isRefusal, type Refusal, refuse } from "../../../contract/refusal.ts";
import { exactStats } from "../../../guard/paths/describe.ts";
import { isOpen, type OpenedFile, openPath, release } from "../../../guard/paths/open.ts";
import { namelessCopy } from "../../../guard/paths/scratch-file.ts";
import { listVisible } from "../../../guard/paths/walk.ts";
import { send } from "../../../guard/streams.ts";
import { lend, runWithLoan } from "../../common/descriptors.ts";
import { collect } from "../../common/read-file.ts";
import type { Io, Runner } from "../../common/runner.ts";
import { Skipped } from "../../common/walk.ts";
import { Inputs, STDIN } from "./inputs.ts";

const MAX_MEBIBYTES = 32;
const [SAME, DIFFERENT, TROUBLE] = [0, 1, 2];

/** The line that names a file in a unified diff, with the real file's time. */
async function heading(shown: string, file: OpenedFile | undefined): Promise<string> {
  const nanoseconds = file ? (await exactStats(file)).mtimeNs : BigInt(Date.now()) * 1_000_000n;
  const time = new Date(Number(nanoseconds / 1_000_000n));
  const local = new Date(time.getTime() - time.getTimezoneOffset() * 60_000).toISOString();
  const fraction = `${nanoseconds % 1_000_000_000n}`.padStart(9, "0");
  const name = /[ "\\]/.test(shown) ? JSON.stringify(shown) : shown;
  return `${name}\t${local.slice(0, 10)} ${local.slice(11, 19)}.${fraction} ${time.toTimeString().slice(12, 17)}`;
}

const within = (folder: string, name: string): string => `${withoutEndSlash(folder)}/${name}`;

class Comparison {
  sawMask = false;
  readonly skipped = new Skipped();
  constructor(
    private readonly call: Call,
    private readonly io: Io,
  ) {}

  /** The real program has no such limit, so it shows under 2>/dev/null too. */
  private giveUp(inputs: Inputs, shown: string, why: string): Promise<void> {
    this.io.hint(`${this.call.entry.name} did not compare ${shown}: ${why}.`);
    return inputs.fail(shown, why);
  }

  /** With `inFolders`, the output starts with a line that names the pair. */
  private async files(names: string[], inFolders: boolean): Promise<number | Refusal> {
    const { call, io } = this;
    const inputs = new Inputs(io, { program: call.entry.name, failureCode: TROUBLE, needsAll: true });
    const sides: { shown: string; title: string; content: Buffer }[] = [];
    for await (const { shown, file, chunks } of inputs.each(names)) {
      const content = await collect(chunks, MAX_MEBIBYTES * 1024 * 1024);
      if (content) sides.push({ shown, content, title: await heading(shown, file) });
      else await this.giveUp(inputs, shown, `larger than ${MAX_MEBIBYTES} MiB: compare checksums instead`);
    }
    const [left, right] = sides;
    if (!left || !right) return inputs.result(TROUBLE);
    this.sawMask ||= sides.some(({ content }) => content.includes(MASK));
    const differ = !left.content.equals(right.content);
    if (inFolders && !differ && !hasFlag(call, "-s")) return inputs.result(SAME);
    const showsLines = differ && !hasFlag(call, "-q") && !sides.some(({ content }) => content.includes(0));
    if (inFolders && showsLines) await send(io.stdout, `${["diff", ...flagWords(call), ...names].join(" ")}\n`);
    const labels = showsLines && hasFlag(call, "-u", "-U", "--unified", "-c", "-C") ? sides : [];
    const copies = sides.flatMap(({ shown, content }) => {
      const copy = namelessCopy([content]);
      return copy ? { ...copy, shown } : [];
    });
    const loan = lend(copies);
    const flags = [...flagWords(withoutFlags(call, "-r")), ...labels.map(({ title }) => `--label=${title}`)];
    if (copies.length < 2) await this.giveUp(inputs, left.shown, "no room for a masked copy in /dev/shm or /tmp");
    const code = copies.length < 2 ? TROUBLE : await runWithLoan([...call.words, ...flags, ...loan.aliases], loan, io);
    for (const copy of copies) copy.close();
    return inputs.result(code);
  }

  /** Undefined for anything but a folder that may be read. Reading it as a file then says what is wrong. */
  private async namesIn(path: string): Promise<Set<string> | undefined> {
    if (path === STDIN || this.call.entry.name !== "diff") return undefined;
    const folder = await openPath(path, "content", this.io);
    const entries = isOpen(folder) && folder.stats.isDirectory() ? await listVisible(folder, this.io) : undefined;
    await release(folder);
    return Array.isArray(entries) ? new Set(entries.map(({ name }) => decodeName(name))) : undefined;
  }

  private async say(line: string, code: number): Promise<number> {
    await send(this.io.stdout, `${line}\n`);
    return code;
  }

  async paths(left: string, right: string, inFolders = false): Promise<number | Refusal> {
    const [inLeft, inRight] = [await this.namesIn(left), await this.namesIn(right)];
    if (!inLeft || !inRight) {
      const beside = (folder: unknown, path: string, other: string): string =>
        folder && !inFolders ? within(path, posix.basename(other)) : path;
      return this.files([beside(inLeft, left, right), beside(inRight, right, left)], inFolders);
    }
    if (inFolders && !hasFlag(this.call, "-r")) return this.say(`Common subdirectories: ${left} and ${right}`, SAME);
    let code = SAME;
    for (const name of sortByName([...new Set([...inLeft, ...inRight])], String)) {
      if (this.io.signal.aborted) break;
      const result =
        inLeft.has(name) && inRight.has(name)
          ? await this.paths(within(left, name), within(right, name), true)
          : await this.say(`Only in ${inLeft.has(name) ? left : right}: ${name}`, DIFFERENT);
      if (isRefusal(result)) this.skipped.add(within(left, name));
      else code = Math.max(code, result);
    }
    return code;
  }
}

export const diff: Runner = {
  masksInput: true,
  async run(call, io) {
    const { name } = call.entry;
    const [left = "", right = "", extra] = operandValues(call);
    if (extra) return refuse("catalog", `${name} compares two files, and the glob matches more. Name two.`, extra);
    const comparison = new Comparison(call, io);
    const result = await comparison.paths(left, right);
    comparison.skipped.tell(name, io);
    if (comparison.sawMask)
      io.hint(`${name} compared masked contents, so a changed secret does not show. Checksums do.`);
    return result;
  },
};
