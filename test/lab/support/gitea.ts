// conda-forge's Gitea on loopback, with one user and a token. It dies with the test process.
//
//   const gitea = await startGitea();
//   after(() => gitea.stop());
//   await gitea.publish(dirname(postern.manifest));   // a git repo now, pushed as ops/<folder name>
//   await postern.run(["write", "nas", "docker start web"], { env: gitea.env });
//   const [pull] = await gitea.pulls("lab");          // title, body, html_url, head.ref, ...
//   await gitea.changedFiles("lab", pull);            // { path: text }
import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { chmodSync, chownSync, copyFileSync, mkdirSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { program } from "../../../scripts/programs.mjs";
import { commitAll, git } from "../../client/fallback/support/git.ts";
import { pickEndpoint } from "./endpoint.ts";
import { output, run, waitFor } from "./run.ts";
import { createScratch } from "./scratch.ts";

const OWNER = "ops";
const NOBODY = 65_534;

export type Gitea = Awaited<ReturnType<typeof startGitea>>;

export async function startGitea() {
  const { address, port } = pickEndpoint("gitea");
  const url = `http://${address}:${port}`;
  const gitea = install(address, port);
  await output(run([...gitea, "migrate"]));
  const account = ["--username", OWNER, "--email", "ops@example.org", "--password", randomBytes(12).toString("hex")];
  const created = await output(
    run([...gitea, "admin", "user", "create", ...account, "--must-change-password=false", "--access-token"]),
  );
  const token = /\b[0-9a-f]{40}\b/.exec(created)[0];
  const server = spawn(gitea[0], [...gitea.slice(1), "web"], { stdio: "ignore" });
  const exited = once(server, "exit");
  await waitFor(
    "Gitea",
    () =>
      fetch(`${url}/api/healthz`).then(
        ({ ok }) => ok,
        () => false,
      ),
    120_000,
  );

  async function api(method: string, path: string, body?: object) {
    const headers = { authorization: `token ${token}`, "content-type": "application/json" };
    const response = await fetch(`${url}/api/v1${path}`, { method, headers, body: body && JSON.stringify(body) });
    const text = await response.text();
    if (!response.ok) throw new Error(`Gitea answered ${response.status} to ${method} ${path}: ${text}`);
    return text && JSON.parse(text);
  }

  return {
    url,
    token,
    api,
    /** What `postern` needs to open pull requests here. */
    env: { CLAUDEOPS_PR_ENABLED: "true", GITEA_URL: url, GITEA_TOKEN: token },
    /** Commits all that is in `folder`, and pushes it to a new private repo, which becomes its origin. */
    async publish(folder: string, name = basename(folder)) {
      await api("POST", "/user/repos", { name, private: true, default_branch: "main" });
      await commitAll(folder, `${url}/${OWNER}/${name}.git`);
      await git(folder, "-c", `http.extraHeader=Authorization: token ${token}`, "push", "--quiet", "origin", "main");
      await waitFor("the first push", async () => !(await api("GET", `/repos/${OWNER}/${name}`)).empty);
    },
    pulls: (name: string, state = "all") => api("GET", `/repos/${OWNER}/${name}/pulls?state=${state}`),
    async changedFiles(name: string, pull): Promise<Record<string, string>> {
      const { files } = await api("GET", `/repos/${OWNER}/${name}/git/commits/${pull.head.sha}`);
      const texts: Record<string, string> = {};
      for (const { filename } of files) {
        const { content } = await api("GET", `/repos/${OWNER}/${name}/contents/${filename}?ref=${pull.head.sha}`);
        texts[filename] = Buffer.from(content, "base64").toString();
      }
      return texts;
    },
    async stop() {
      server.kill("SIGKILL");
      await exited;
    },
  };
}

/** The words that start Gitea. It refuses to run as root, and `nobody` may not see the checkout, so it gets a copy. */
function install(address: string, port: number): string[] {
  const scratch = createScratch();
  const [binary, home, config] = ["gitea", "home", "home/app.ini"].map((name) => join(scratch, name));
  chmodSync(scratch, 0o755);
  copyFileSync(program("gitea"), binary);
  mkdirSync(home);
  writeFileSync(config, configuration(address, port));
  const isRoot = process.getuid() === 0;
  if (isRoot) for (const path of [home, config]) chownSync(path, NOBODY, NOBODY);
  const user = isRoot ? [`--reuid=${NOBODY}`, `--regid=${NOBODY}`, "--clear-groups"] : [];
  const environment = ["env", "-i", "-C", home, `HOME=${home}`, "PATH=/usr/local/bin:/usr/bin:/bin"];
  return ["setpriv", ...user, "--pdeathsig=KILL", ...environment, binary, "--work-path", home, "--config", config];
}

function configuration(address: string, port: number): string {
  return `[server]
HTTP_ADDR = ${address}
HTTP_PORT = ${port}
ROOT_URL = http://${address}:${port}/
DISABLE_SSH = true
OFFLINE_MODE = true
[database]
DB_TYPE = sqlite3
SQLITE_JOURNAL_MODE = WAL
SQLITE_TIMEOUT = 20000
[security]
INSTALL_LOCK = true
[oauth2]
ENABLED = false
[actions]
ENABLED = false
[indexer]
ISSUE_INDEXER_TYPE = db
[cron.update_checker]
ENABLED = false
[log]
LEVEL = Error
`;
}
