// Keeps out of the command line's bundle what ssh2 and Commander load at their start and Postern never calls.
// client/ssh/transport/ssh2-internals.ts lists what this assumes of ssh2.
export const STAND_INS = {
  "./protocol/SFTP.js": "exports.SFTP = class {};",
  // Postern speaks to ssh-agent itself.
  "./agent.js": "exports.isAgent = () => false;",
  // An optional native module that only orders ssh2's default ciphers.
  "cpu-features": "module.exports = () => undefined;",
};

export const trimStartUp = {
  name: "trim-start-up",
  setup(build) {
    // Only the MCP server uses the full zod, and its SDK loads that one anyway.
    build.onResolve({ filter: /^zod$/ }, () => ({ external: true }));
    build.onResolve({ filter: /SFTP|agent|cpu-features/ }, ({ path, importer }) =>
      path in STAND_INS && importer.includes("/ssh2/") ? { path, namespace: "stand-in" } : undefined,
    );
    // Commander needs it only for a sub-command that is a program of its own, and Postern has none.
    build.onResolve({ filter: /^node:child_process$/ }, ({ path, importer }) =>
      importer.includes("/commander/") ? { path, namespace: "unused" } : undefined,
    );
    build.onLoad({ filter: /./, namespace: "unused" }, () => ({ contents: "module.exports = {};" }));
    build.onLoad({ filter: /./, namespace: "stand-in" }, ({ path }) => ({ contents: STAND_INS[path] }));
  },
};
