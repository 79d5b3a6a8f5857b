// Times contestants in turn within each round, so that a change in the machine's load falls on all of them.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { type Lab, output, type RunOptions, run } from "../lab/index.ts";

export interface Sample {
  ms: number;
  /** The peak resident size of the largest process on the client's side. */
  megabytes?: number;
}

export interface Row {
  work: string;
  peer: string;
  ours: Sample;
  theirs: Sample;
  /** Absent where the figure is only reported. */
  target?: { text: string; met: boolean };
}

export type Contestant = () => Promise<Sample>;

export async function timed(work: () => Promise<unknown>): Promise<Sample> {
  const start = performance.now();
  await work();
  return { ms: performance.now() - start };
}

/** `verify` sees what was printed, so that a contestant can't win by failing. */
export function command(lab: Lab, argv: string[], verify: (stdout: string) => void, options?: RunOptions): Contestant {
  const report = join(lab.dir, "peak-memory");
  return async () => {
    let stdout = "";
    const { ms } = await timed(async () => {
      stdout = await output(run(["/usr/bin/time", "-f", "%M", "-o", report, ...argv], options));
    });
    verify(stdout);
    return { ms, megabytes: Number(readFileSync(report, "utf8")) / 1024 };
  };
}

const median = (numbers: number[]) => numbers.toSorted((a, b) => a - b)[Math.floor(numbers.length / 2)];

/** Each contestant's median time and highest memory. */
export async function race<Name extends string>(rounds: number, contestants: Record<Name, Contestant>) {
  const samples = Object.entries<Contestant>(contestants).map(([name, contestant]) => ({
    name,
    contestant,
    taken: [],
  }));
  for (let round = 0; round < rounds; round++) {
    for (const { contestant, taken } of samples) taken.push(await contestant());
  }
  const summary = (taken: Sample[]) => ({
    ms: median(taken.map(({ ms }) => ms)),
    megabytes: Math.max(...taken.map(({ megabytes = 0 }) => megabytes)) || undefined,
  });
  return Object.fromEntries(samples.map(({ name, taken }) => [name, summary(taken)])) as Record<Name, Sample>;
}

/** `least` is the target for the peer's time divided by Postern's. */
export function faster(work: string, peer: string, ours: Sample, theirs: Sample, least?: number): Row {
  return {
    work,
    peer,
    ours,
    theirs,
    target: least ? { text: `${least}`, met: theirs.ms / ours.ms >= least } : undefined,
  };
}

export const TABLE_HEAD =
  "| work | peer | Postern | peer's time | ratio | peak MB (Postern, peer) | target |\n|---|---|---|---|---|---|---|";

export function formatRow({ work, peer, ours, theirs, target }: Row): string {
  const time = ({ ms }: Sample) => (ms < 1000 ? `${ms.toFixed(ms < 20 ? 1 : 0)} ms` : `${(ms / 1000).toFixed(2)} s`);
  const memory = [ours, theirs].map(({ megabytes }) => megabytes?.toFixed(0) ?? "-").join(", ");
  const verdict = target ? `${target.text}: ${target.met ? "met" : "**missed**"}` : "";
  return `| ${[work, peer, time(ours), time(theirs), (theirs.ms / ours.ms).toFixed(2), memory, verdict].join(" | ")} |`;
}
