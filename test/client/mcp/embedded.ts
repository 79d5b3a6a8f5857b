import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { generateKeyPair, runShim, startEmbeddedHost } from "../../../demo/embedded-host.ts";
import { repoPath } from "../../lab/support/repo.ts";
import { run } from "../../lab/support/run.ts";

/** One embedded host, `box`, and a client's environment for it. Set `host.answer` to stand in for its shim. */
export async function startBox(t) {
  const home = mkdtempSync(join(tmpdir(), "postern-box-"));
  t.after(() => rmSync(home, { recursive: true, force: true }));
  const key = generateKeyPair();
  const accounts = { root: (channel, command) => host.answer(channel, command) };
  const host = { ...(await startEmbeddedHost({ authorizedKey: key.public, accounts })), answer: runShim };
  t.after(() => host.close());
  const listAs = (name) =>
    writeFileSync(
      join(home, "hosts.md"),
      `## Hosts\n\n| Host | IP | Port |\n|-|-|-|\n| ${name} | 127.0.0.1 | ${host.port} |\n`,
    );
  listAs("box");
  writeFileSync(join(home, "config.yaml"), "manifests: [hosts.md]\n");
  const env = {
    HOME: home,
    POSTERN_CONFIG: join(home, "config.yaml"),
    POSTERN_PRIVATE_KEY: key.private,
    POSTERN_KNOWN_HOSTS_DATA: host.knownHostsLine,
    POSTERN_RUNTIME_DIR: join(home, "run"),
    POSTERN_STATE_DIR: join(home, "state"),
  };
  const argv = [process.execPath, repoPath("dist/postern.cjs")];
  return {
    host,
    home,
    env,
    argv,
    listAs,
    postern: (args, options = {}) => run([...argv, ...args], { env, cwd: home, ...options }),
  };
}
