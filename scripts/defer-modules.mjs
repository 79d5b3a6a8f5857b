// Moves modules of the shim's bundle into a function, so that a request which never calls it neither loads nor runs them.
const SEAM = "shim/verbs/deferred.ts";
const OPENING = "function loadDeferred() {\n";
/** esbuild puts each module's path above its code. */
const MODULE_START = /^(?=\/\/ (?:shim|\S*node_modules)\/\S+$)/m;

/** The modules that `entry` brings in other than for the seam's function. `inputs` is that of esbuild's metafile. */
function neededAtStart(entry, inputs) {
  const needed = new Set([entry]);
  for (const path of needed) {
    const imports = (inputs[path]?.imports ?? []).map((imported) => imported.path);
    // Outside its function, the seam uses only the contract.
    for (const each of imports) if (path !== SEAM || each.startsWith("shim/contract/")) needed.add(each);
  }
  return needed;
}

/** No name changes: each is unique in the bundle, and what stays behind imports nothing that moves. */
export function deferModules({ outputFiles: [{ text: bundle }], metafile: { inputs } }, entry) {
  const needed = neededAtStart(entry, inputs);
  const [head, ...modules] = bundle.split(MODULE_START);
  const stays = (text) => needed.has(text.slice("// ".length, text.indexOf("\n")));
  const [before, after] = modules.filter(stays).join("").split(OPENING);
  if (after === undefined) throw new Error(`The shim no longer holds ${OPENING.trim()} from ${SEAM}.`);
  return [head, before, OPENING, ...modules.filter((text) => !stays(text)), after].join("");
}
