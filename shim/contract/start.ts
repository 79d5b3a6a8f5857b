/** The event on `process` by which start.ts has the shim load its catalog, before it stores the compiled code. */
export const LOAD_ALL = "postern:load-all";
