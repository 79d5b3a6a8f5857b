// All that a probe does without: the catalog, and the verbs that run it. The build moves each module that only this
// file brings in into `loadDeferred`, so that it costs nothing until that is called. An import of one of them from
// main.ts or probe.ts would still work, and make every start pay for it.
import { CATALOG } from "../commands/catalog.ts";
import type { Catalog } from "../contract/catalog/family.ts";
import { LOAD_ALL } from "../contract/start.ts";
import { foreseeWrite } from "./foresee.ts";
import { get } from "./get.ts";
import { inspect } from "./inspect.ts";
import { put } from "./put.ts";
import { read } from "./read.ts";
import { write } from "./write.ts";

function loadDeferred() {
  return { CATALOG, foreseeWrite, get, inspect, put, read, write };
}

type Deferred = ReturnType<typeof loadDeferred>;
let loaded: Deferred | undefined;

export const deferred = (): Deferred => (loaded ??= loadDeferred());
process.once(LOAD_ALL, deferred);

/** A policy needs the catalog only where it names entries. */
export const DEFERRED_CATALOG: Catalog = {
  allEntries: () => deferred().CATALOG.allEntries(),
  entriesFor: (program, words) => deferred().CATALOG.entriesFor(program, words),
};
