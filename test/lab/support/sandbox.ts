import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync } from "node:fs";
import type { Socket } from "node:net";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { output, type Ran, type RunOptions, run, shellQuote } from "./run.ts";

const BOOT = fileURLToPath(new URL("boot.sh", import.meta.url));
const ROOT_ENV = { PATH: "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", HOME: "/root" };

export interface FileOptions {
  mode?: number;
  /** As `chown` takes it: `user` or `user:group`. */
  owner?: string;
}

/** A copy-on-write view of the machine, with its own processes. It shares only the kernel and the network. */
export interface Sandbox {
  /** Runs a line in `sh` inside the host, as root unless `user` is given. */
  exec(line: string, options?: RunOptions & { user?: string }): Promise<Ran>;
  /** Like `exec`, but gives stdout, and throws unless the line succeeds. */
  sh(line: string, options?: RunOptions & { user?: string }): Promise<string>;
  readFile(path: string): Promise<string>;
  /** Makes missing folders too. */
  writeFile(path: string, content: string | Buffer, options?: FileOptions): Promise<void>;
  /** Where the test process sees a path of the host. For sockets: an absolute link in it would lead to the machine. */
  outsidePath(path: string): string;
  stop(): Promise<void>;
}

/** The shell line that stores its stdin in a file. */
export function storeLine(path: string, { mode = 0o644, owner = "root:root" }: FileOptions = {}): string {
  const file = shellQuote(path);
  return `{ cat | install -D -m ${mode.toString(8)} /dev/stdin ${file} && chown ${owner} ${file}; }`;
}

/** `binds` maps a path in the host to a file or folder of the machine, which appears there read-only. */
export async function startSandbox(folder: string, name: string, binds: Record<string, string>): Promise<Sandbox> {
  if (process.getuid?.() !== 0) throw new Error("The lab needs root, to give each host its own namespaces.");
  const namespaces = ["--mount", "--propagation", "private", "--pid", "--uts", "--ipc", "--fork", "--kill-child"];
  const pairs = Object.entries(binds).flatMap(([target, source]) => [source, target]);
  const child = spawn("unshare", [...namespaces, "sh", BOOT, mkdtempSync(join(folder, "host-")), name, ...pairs], {
    env: ROOT_ENV,
  });
  const closed = once(child, "close");
  let errors = "";
  child.stderr.on("data", (chunk) => (errors += chunk));
  const pid = await Promise.race([once(child.stdout, "data").then(([line]) => Number(line)), closed.then(() => 0)]);
  if (!pid) throw new Error(`The lab host ${name} did not start: ${errors}`);

  // A host that a test forgets must not keep the test process alive.
  const handles = [child, child.stdin, child.stdout, child.stderr] as Socket[];
  for (const handle of handles) handle.unref();
  let running = true;
  void closed.then(() => (running = false));
  // Once the host has gone, its pid may name some process of the machine.
  const livePid = () => {
    if (!running) throw new Error(`The lab host ${name} has stopped.`);
    return String(pid);
  };

  const exec: Sandbox["exec"] = (line, { user, env, ...options } = {}) => {
    const enter = ["nsenter", "--target", livePid(), "--mount", "--pid", "--uts", "--ipc", "--root", "--wd"];
    const become = user ? ["setpriv", "--reuid", user, "--regid", user, "--init-groups"] : [];
    const home = user && user !== "root" ? { HOME: `/home/${user}` } : {};
    return run([...enter, ...become, "sh", "-c", line], { ...options, env: { ...ROOT_ENV, ...home, ...env } });
  };
  const sh: Sandbox["sh"] = (line, options) => output(exec(line, options));
  return {
    exec,
    sh,
    readFile: (path) => sh(`cat ${shellQuote(path)}`),
    writeFile: async (path, input, options) => void (await sh(storeLine(path, options), { input })),
    outsidePath: (path) => `/proc/${livePid()}/root${path}`,
    async stop() {
      if (!running) return;
      for (const handle of handles) handle.ref();
      child.stdin.end();
      await closed;
    },
  };
}
