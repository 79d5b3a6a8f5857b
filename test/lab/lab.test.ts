import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { after, test } from "node:test";
import { aliases, createLab, repoPath, waitFor } from "./index.ts";

const lab = await createLab();
after(() => lab.close());

for (const [server, banner] of [
  ["openssh", /OpenSSH_.*(Debian|Ubuntu)/],
  ["current", /OpenSSH_1\d\./],
  ["dropbear", /dropbear/],
] as const) {
  test(`a host with the server "${server}" lets in only its own users`, async () => {
    const host = await lab.startHost({ server, users: { pi: { login: "shell", sudo: "all", groups: ["docker"] } } });
    const login = await host.ssh("id -Gn; sudo -n whoami; hostname", { args: ["-v"] });
    assert.equal(login.stdout, `pi docker\nroot\n${host.name}\n`);
    assert.match(/remote software version.*/.exec(login.stderr)[0], banner);
    assert.equal((await host.ssh("true", { user: "root" })).code, 255);
    assert.match(host.sshdLog(), /Accepted publickey for pi|Pubkey auth succeeded for 'pi'/);
  });
}

test("a host's files and syslog are its own", async () => {
  const [one, other] = await Promise.all([lab.startHost({ users: { "lab-only": {} } }), lab.startHost()]);
  await one.writeFile("/usr/bin/lab-only", "text");
  await one.sh("logger -t greeting hello", { user: "lab-only" });

  assert.equal(await one.readFile("/usr/bin/lab-only"), "text");
  assert.equal((await other.exec("test -e /usr/bin/lab-only")).code, 1);
  assert.equal(existsSync("/usr/bin/lab-only"), false);
  assert.doesNotMatch(readFileSync("/etc/passwd", "utf8"), /lab-only/);
  assert.match(await one.syslog(), /greeting: hello\n/);
  assert.doesNotMatch(await other.syslog(), /greeting/);
});

test("one server answers on many loopback addresses", async () => {
  const host = await lab.startHost({ everyAddress: true, users: { root: { login: "shell" } } });
  const { address } = aliases(host, 500)[499];
  const args = ["-o", `HostName=${address}`, "-o", `HostKeyAlias=[${host.address}]:${host.port}`];
  assert.equal((await host.ssh("echo $SSH_CONNECTION", { args })).stdout.split(" ")[2], address);
});

test("a killed test process leaves no host and no folder behind", async () => {
  const script = `import(${JSON.stringify(repoPath("test/lab/index.ts"))}).then(async ({ createLab }) => {
    const lab = await createLab();
    console.log(JSON.stringify([lab.dir, (await lab.startHost()).outsidePath("/run/sshd.pid")]));
    process.stdin.resume();
  })`;
  const child = spawn(process.execPath, ["--import", "tsx", "-e", script], { cwd: repoPath() });
  const paths = JSON.parse(String(await once(child.stdout, "data")));
  assert.deepEqual(paths.map(existsSync), [true, true]);
  child.kill("SIGKILL");
  await waitFor("the host and the folder to go", () => !paths.some(existsSync));
});
