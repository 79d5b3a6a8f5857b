// Both ways to install give a working `postern` outside the checkout, whose own role deploys its own shim.
// The recipes then start from the tarball's set-up, so the tests run in order.
import assert from "node:assert/strict";
import { cpSync, existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { createLab, output, program, repoPath, run } from "./index.ts";
import { createOperator } from "./support/ansible.ts";
import { recipe } from "./support/recipes.ts";

const lab = await createLab();
after(() => lab.close());
const operator = await createOperator(lab);

// Packing builds, so it happens in a copy: other tests are running the checkout's dist/.
const source = join(lab.dir, "source");
// `npm test` hands its own settings down, the checkout's prefix among them.
const inherited = Object.entries(process.env).filter(([name]) => !/^npm_(config_local_prefix|package_)/.test(name));
// As on a machine without a compiler: ssh2's native parts are optional, and take a minute to build.
const env = { ...Object.fromEntries(inherited), CC: "false", CXX: "false" };
const inFolder = (cwd: string, ...argv: string[]) => output(run(argv, { cwd, env }));

before(async () => {
  const listed = await inFolder(repoPath(), "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard");
  for (const file of listed.split("\0")) {
    if (file && existsSync(repoPath(file))) cpSync(repoPath(file), join(source, file));
  }
  await inFolder(source, "git", "init", "-q");
  await inFolder(source, "git", "add", "-A");
  await inFolder(source, "git", "-c", "user.name=lab", "-c", "user.email=lab@example.org", "commit", "-qm", "Copy");
});

async function checkInstall(name: string, ...spec: string[]) {
  // As npm lays out a global install, for `npm root -g`.
  const project = join(lab.dir, name, "lib");
  mkdirSync(project, { recursive: true });
  writeFileSync(join(project, "package.json"), "{}");
  await inFolder(project, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", ...spec);
  const installed = join(project, "node_modules/postern");
  assert.ok(existsSync(join(installed, "dist/types/client/index.d.ts")));
  const script = 'import { check } from "postern"; console.log(check("uptime").class)';
  assert.equal(await inFolder(project, process.execPath, "--input-type=module", "-e", script), "read\n");

  const host = await operator.startHost();
  const env = { ...operator.emptyHome([host]), npm_config_prefix: join(lab.dir, name) };
  const bin = join(env.HOME, ".local/bin");
  mkdirSync(bin, { recursive: true });
  symlinkSync(join(project, "node_modules/.bin/postern"), join(bin, "postern"));
  symlinkSync(process.execPath, join(bin, "node"));
  writeFileSync(join(bin, "claude"), `#!/bin/sh\nexec ssh ${host.address} sudo whoami\n`, { mode: 0o755 });
  const options = { cwd: env.HOME, env: { ...env, PATH: `${bin}:${env.PATH}` } };
  const sh = (script: string, more = {}) => output(run(["sh", "-ec", script], { ...options, ...more }));

  await sh(`postern deploy --sudo operator@${host.target}`);
  assert.equal(await sh("postern run --tier 1 -- claude"), "root\n");
  return { home: env.HOME, bin, options, sh, host };
}

let user: Awaited<ReturnType<typeof checkInstall>>;

test("the tarball from npm pack guards a host and runs an agent, in two commands", async () => {
  symlinkSync(repoPath("node_modules"), join(source, "node_modules"));
  await inFolder(source, "npm", "pack");
  const tarball = readdirSync(source).find((file) => file.endsWith(".tgz"));
  // A tarball needs no script. The install from git runs them.
  user = await checkInstall("from-tarball", "--ignore-scripts", join(source, tarball));
});

test("an install from git does too", async () => {
  await checkInstall("from-git", `git+file://${source}`);
});

test("the recipe for Claude Code installs the skill, and runs the agent", async () => {
  assert.equal(await user.sh(recipe("Claude Code")[0]), "root\n");
  assert.ok(existsSync(join(user.home, ".claude/skills/postern/SKILL.md")));
});

test("the entry for MCP clients starts a server that reaches the host", async (t) => {
  const client = new Client({ name: "test", version: "1" });
  const entry = JSON.parse(recipe("MCP clients")[0]).mcpServers.postern;
  await client.connect(new StdioClientTransport({ ...entry, ...user.options, stderr: "ignore" }));
  t.after(() => client.close());
  const answer = await client.callTool({ name: "read", arguments: { hosts: user.host.address, command: "whoami" } });
  assert.equal(answer.structuredContent.results[0].stdout, "postern\n");
});

test("the recipe for claude-ops lays out its files, and Compose reads the override", async () => {
  const cwd = join(user.home, "claude-ops");
  mkdirSync(cwd);
  writeFileSync(join(cwd, "docker-compose.yaml"), "services: { watchdog: { build: . } }");
  await user.sh(`mkdir -p .ssh; cp ${source}/postern-*.tgz .`);
  await user.sh(recipe("claude-ops")[0], { cwd });
  const { build, volumes } = JSON.parse(await user.sh(`${program("docker-compose")} config --format json`, { cwd }))
    .services.watchdog;
  await user.sh(
    `ssh-keygen -yf ${volumes[0].source}; cd ${build.context}; ls Dockerfile postern-*.tgz; test -x bin/claude`,
  );
});

test("systemd accepts the timer's units, and the service's command works with the unit's own PATH", async () => {
  const units = recipe("A systemd timer");
  const paths = units.map((unit) => join(user.home, /^# .*\/(.*)/.exec(unit)[1]));
  for (const [index, path] of paths.entries()) writeFileSync(path, units[index]);
  assert.equal(await user.sh(`systemd-analyze --user verify ${paths.join(" ")} 2>&1`), "");
  const setting = (name) => new RegExp(`^${name}=(.*)`, "m").exec(units[0])[1].replaceAll("%h", user.home);
  const env = { HOME: user.home, XDG_RUNTIME_DIR: user.home };
  assert.equal(await user.sh(`${setting("Environment")} ${setting("ExecStart")}`, { env }), "root\n");
});

test("the container's variables and command need nothing but the volume", async () => {
  const [dockerfile, commands] = recipe("The client in a container");
  const [, volume, words] = /--volume (\S+):\/state postern (.*)/.exec(commands);
  const variables = /^ENV (.*)/m.exec(dockerfile)[1].replaceAll("=/state", `=${volume.replace("~", user.home)}`);
  const env = { PATH: `${user.bin}:/usr/bin:/bin`, HOME: "/nonexistent", TMPDIR: lab.dir };
  assert.match(await user.sh(`${variables} postern ${words}`, { env }), /load average/);
});

test("a client that has lost its settings and state works again from the backup", async () => {
  const [backUp, restore] = recipe("Backing up and restoring");
  const audit = await user.sh("postern audit --json");
  await user.sh(backUp);
  await user.sh("rm -r .config/postern .local/state/postern postern/map.json");
  assert.equal(await user.sh("stat -c %a postern-backup.tgz"), "600\n");
  assert.match(await user.sh(restore), /\tpostern\tsudo\t/);
  assert.ok(audit.length > 0 && (await user.sh("postern audit --json")).includes(audit));
});
