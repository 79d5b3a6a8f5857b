// `npm run bench [-- NAME...]`: Postern against its peers, on one lab and in one run. It prints a Markdown table.
import { cpus } from "node:os";
import { installTestPrograms } from "../../scripts/install-test-programs.mjs";
import { createLab, run } from "../lab/index.ts";
import { bigFiles } from "./big-files.ts";
import { confinement } from "./confinement.ts";
import { currentOpenssh, discovery, hardDiscovery, scale } from "./discovery.ts";
import { createFleet, startMixedHosts } from "./fleet.ts";
import { growth } from "./growth.ts";
import { formatRow, TABLE_HEAD } from "./measure.ts";
import { manyReads, oneRead, shimMemory } from "./reads.ts";

const PARTS = {
  discovery,
  manyReads,
  oneRead,
  shimMemory,
  bigFiles,
  growth,
  scale,
  hardDiscovery,
  currentOpenssh,
};
const NAMES = [...Object.keys(PARTS), "confinement"];
const chosen = process.argv.length > 2 ? process.argv.slice(2) : NAMES;

function stop(message: string): never {
  console.error(message);
  process.exit(2);
}

if (process.getuid?.() !== 0) stop("The benchmark starts lab hosts, and so needs root: run `sudo npm run bench`.");
if (!chosen.every((name) => NAMES.includes(name))) stop(`The parts are: ${NAMES.join(", ")}.`);
installTestPrograms();

async function runInLab(names: string[]): Promise<void> {
  const lab = await createLab();
  try {
    const fleet = await createFleet(lab);
    const hosts = await startMixedHosts(fleet, 20);
    for (const name of names) {
      for await (const row of PARTS[name](lab, fleet, hosts)) console.log(formatRow(row));
    }
  } finally {
    await lab.close();
  }
}

const ssh = (await run(["ssh", "-V"])).stderr.split(",")[0];
console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.versions.node}, ${ssh}\n\n${TABLE_HEAD}`);
const inLab = chosen.filter((name) => name in PARTS);
if (inLab.length > 0) await runInLab(inLab);
if (chosen.includes("confinement")) for await (const row of confinement()) console.log(formatRow(row));
