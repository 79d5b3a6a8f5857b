// diff compares masked copies of its two files.
import { closeSync } from "node:fs";
import { flagWords, hasFlag, operandValues } from "../../catalog/call.ts";
import type { Held } from "../../paths/open.ts";
import { type Lent, lend, runWithLoan } from "../files/loan.ts";
import type { Runner } from "../runner.ts";
import { collect, namelessCopy } from "./copies.ts";
import { Inputs } from "./inputs.ts";

const MOST_MEBIBYTES = 32;
const TROUBLE = 2;

/** The line that names a file in a unified diff, with the real file's time. */
async function heading(shown: string, file: Held | undefined): Promise<string> {
  const nanoseconds = (await file?.handle.stat({ bigint: true }))?.mtimeNs ?? BigInt(Date.now()) * 1_000_000n;
  const time = new Date(Number(nanoseconds / 1_000_000n));
  const local = new Date(time.getTime() - time.getTimezoneOffset() * 60_000).toISOString();
  const fraction = `${nanoseconds % 1_000_000_000n}`.padStart(9, "0");
  const name = /[ "\\]/.test(shown) ? JSON.stringify(shown) : shown;
  return `${name}\t${local.slice(0, 10)} ${local.slice(11, 19)}.${fraction} ${time.toTimeString().slice(12, 17)}`;
}

export const diff: Runner = {
  masksInput: true,
  async run(call, io) {
    const inputs = new Inputs(io, { program: "diff", failureCode: TROUBLE });
    const copies: (Lent & { heading: string })[] = [];
    let masked = false;
    try {
      for await (const { shown, file, chunks } of inputs.each(operandValues(call))) {
        const title = await heading(shown, file);
        const content = await collect(chunks, MOST_MEBIBYTES * 1024 * 1024);
        const descriptor = content && namelessCopy(content);
        masked ||= Boolean(content?.includes("[masked]"));
        if (descriptor !== undefined) copies.push({ descriptor, shown, heading: title });
        else if (content) await inputs.fail(shown, "no room for a masked copy in /dev/shm or /tmp");
        else await inputs.fail(shown, `larger than ${MOST_MEBIBYTES} MiB: compare checksums instead`);
      }
      if (copies.length < 2) return inputs.result(TROUBLE);
      if (masked) io.hint("diff compared masked contents, so a changed secret does not show. Checksums do show it.");
      const hasHeadings = hasFlag(call, "-u", "-U", "--unified", "-c", "-C") && !hasFlag(call, "-q", "-s");
      const labels = hasHeadings ? copies.map((copy) => `--label=${copy.heading}`) : [];
      const loan = lend(copies);
      return inputs.result(await runWithLoan(["diff", ...flagWords(call), ...labels, ...loan.aliases], loan, io));
    } finally {
      for (const { descriptor } of copies) closeSync(descriptor);
    }
  },
};
