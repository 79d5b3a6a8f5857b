// The real grep searches masked content: many small files at once as nameless copies, and any other on its stdin.

import { Readable, Writable } from "node:stream";
import { type Call, flagWords, hasFlag, withoutFlags } from "../../../contract/catalog/call.ts";
import { type Copy, namelessCopy } from "../../../guard/paths/scratch-file.ts";
import { isBusyBox } from "../../../guard/programs/find.ts";
import { send } from "../../../guard/streams.ts";
import { type Lent, lend, runWithLoan } from "../../common/descriptors.ts";
import { pathsOf, wordsOf } from "../../common/operands.ts";
import type { Io, Runner } from "../../common/runner.ts";
import { type Found, fileChooser, filesUnder } from "./grep-files.ts";
import { readUnpacked } from "./gunzip.ts";
import { feed, Inputs } from "./inputs.ts";

const [MATCH, NO_MATCH, TROUBLE] = [0, 1, 2];
const SMALL_FILE_BYTES = 512 * 1024;
const BATCH = { files: 256, bytes: 8 * 1024 * 1024 };
const DIALECTS: Record<string, string[]> = { egrep: ["-E"], zegrep: ["-E"], fgrep: ["-F"] };

const unpacks = (call: Call): boolean => call.entry.name.startsWith("z");

function startingWith(text: string, destination: Writable): Writable {
  let lead = Buffer.from(text);
  return new Writable({
    write(chunk: Buffer, _encoding, done): void {
      send(destination, Buffer.concat([lead, chunk])).then(() => done());
      lead = Buffer.alloc(0);
    },
  });
}

/** Several runs of grep that read as one. */
class Search {
  code = NO_MATCH;
  withNames = false;
  private readonly waiting: (Lent & Copy)[] = [];
  private waitingBytes = 0;
  private running = Promise.resolve();
  constructor(
    private readonly call: Call,
    private readonly io: Io,
  ) {}

  get isOver(): boolean {
    return this.code >= TROUBLE || (this.code === MATCH && hasFlag(this.call, "-q"));
  }

  private async run(start: (argv: string[], io: Io) => Promise<number>): Promise<void> {
    const { call, io } = this;
    const flags = flagWords(withoutFlags(call, "-r", "-R", "--include", "--exclude", "--exclude-dir"));
    const patterns = wordsOf(call).flatMap((pattern) => ["-e", pattern]);
    // The user's own -h or -H comes later, and so wins.
    const argv = ["grep", this.withNames ? "-H" : "-h", ...(DIALECTS[call.entry.name] ?? []), ...flags, ...patterns];
    const hasGroups = hasFlag(call, "-A", "-B", "-C") && !hasFlag(call, "-c", "-l", "-L", "--no-group-separator");
    const separated = this.code === MATCH && hasGroups && !unpacks(call);
    const stdout = separated ? startingWith("--\n", io.stdout) : io.stdout;
    const code = await start(argv, { ...io, stdout });
    if (separated) await new Promise((resolve) => stdout.end(resolve));
    if (code !== NO_MATCH) this.code = code;
  }

  private async searchCopies(copies: (Lent & Copy)[]): Promise<void> {
    const loan = lend(copies);
    try {
      if (this.isOver) return;
      await this.run((argv, io) => runWithLoan([...argv, ...loan.aliases], loan, { ...io, stdin: null }));
    } finally {
      for (const copy of copies) copy.close();
    }
  }

  /** One batch is searched while the next is read and masked. */
  private async startBatch(): Promise<void> {
    await this.running;
    this.waitingBytes = 0;
    if (this.waiting.length === 0) return;
    this.running = this.searchCopies(this.waiting.splice(0));
    // Its error is met by whatever waits for it next.
    this.running.catch(() => {});
  }

  async flush(): Promise<void> {
    await this.startBatch();
    await this.running;
  }

  /** For a search that an error has ended. */
  dropWaiting(): void {
    for (const copy of this.waiting.splice(0)) copy.close();
  }

  async stream({ shown, file, chunks }: Found): Promise<void> {
    await this.flush();
    // BusyBox's grep has no --label. Where the name would be printed, it must fail rather than print another.
    const printsName = this.withNames || hasFlag(this.call, "-H", "-l", "-L");
    const label = file && (printsName || !isBusyBox("grep", this.io.policy)) ? [`--label=${shown}`] : [];
    if (!this.isOver) await this.run((argv, io) => feed([...argv, ...label], chunks, io));
  }

  async batch(found: Found): Promise<void> {
    const pieces: Buffer[] = [];
    for await (const chunk of found.chunks) pieces.push(chunk);
    const copy = namelessCopy(pieces);
    if (!copy) return this.stream({ ...found, chunks: Readable.from(pieces) });
    this.waiting.push({ ...copy, shown: found.shown });
    this.waitingBytes += pieces.reduce((sum, { length }) => sum + length, 0);
    if (this.waiting.length >= BATCH.files || this.waitingBytes >= BATCH.bytes) await this.startBatch();
  }
}

export const grep: Runner = {
  masksInput: true,
  async run(call, io) {
    const names = pathsOf(call);
    const read = unpacks(call) ? readUnpacked : undefined;
    const inputs = new Inputs(io, { program: "grep", read, failureCode: TROUBLE, quiet: hasFlag(call, "-s") });
    const files: AsyncIterable<Found> = hasFlag(call, "-r", "-R")
      ? filesUnder(names, call, io, inputs)
      : inputs.each(names);
    const isChosen = fileChooser(call);
    const search = new Search(call, io);
    try {
      for await (const found of files) {
        if (found.file && !isChosen(found.shown)) continue;
        const isOneOfMany = names.length > 1 || Boolean(found.inFolder);
        search.withNames = isOneOfMany;
        const isSmall = found.file !== undefined && found.file.stats.size <= SMALL_FILE_BYTES && !read;
        await (isOneOfMany && isSmall ? search.batch(found) : search.stream(found));
        if (search.isOver) break;
      }
      await search.flush();
    } finally {
      search.dropWaiting();
    }
    return search.code === MATCH && hasFlag(call, "-q") ? MATCH : inputs.result(search.code);
  },
};
