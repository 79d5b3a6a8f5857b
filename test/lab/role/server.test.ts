// The second port and the exemptions. The tests run in order: the last one removes what the first ones look at.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { after, test } from "node:test";
import { createLab, type Host, waitFor } from "../index.ts";
import { createOperator } from "../support/ansible.ts";

const lab = await createLab();
after(() => lab.close());
const operator = await createOperator(lab);
const stranger = await lab.createKey();

const users = { agent: { login: "none" } } as const;
// A stand-in, since no systemd runs here. It records what it is told to do, and starts an sshd for the drop-in.
const SYSTEMCTL = `#!/bin/sh
added=$(sed -n 's/^ListenStream=//p' /etc/systemd/system/ssh.socket.d/*)
case "$*" in
  "is-active ssh.socket") echo active ;;
  show*) printf 'Listen=%s (Stream)\\n' "$(sed -n 's/^ListenAddress //p' /etc/ssh/sshd_config):22" [::1]:22 $added ;;
  start*) [ -z "$added" ] || /usr/sbin/sshd -p "\${added##*:}" -o PidFile=none; echo "$*" >>/var/log/systemctl ;;
  *) echo "$*" >>/var/log/systemctl ;;
esac`;
// A real fail2ban, whose action bans no one.
const JAIL =
  "[DEFAULT]\nignoreip = 192.0.2.7\n[sshd]\nbackend = polling\nlogpath = /var/log/sshd.log\naction = dummy\n";

const [debian, current, socket] = await Promise.all([
  operator.startHost({
    users,
    files: { "/etc/fail2ban/jail.local": JAIL, "/var/log/sshd.log": "" },
    setup: `port=$(sed -n 's/^Port //p' /etc/ssh/sshd_config)
      sed -i -e /^Include/d -e /^Port/d -e "s/^ListenAddress.*/&:$port/" /etc/ssh/sshd_config
      mkdir /run/fail2ban; fail2ban-client start`,
  }),
  operator.startHost({
    users,
    server: "current",
    sshdConfig: "PerSourcePenaltyExemptList 192.0.2.7",
    setup: "rm /usr/bin/fail2ban-client",
  }),
  operator.startHost({
    users,
    files: { "/usr/bin/systemctl": { content: SYSTEMCTL, mode: 0o755 } },
  }),
]);
const secondPort = (host: Host) => host.port - 10_000;
const knownHosts = join(lab.dir, "known_hosts");
const exempt = { postern_from: ["127.0.0.0/8", "198.51.100.4"], postern_exempt: true };
const deploy = async (more = {}) => {
  const play = await operator.deploy(
    [debian, current, socket].map((host) => [
      host,
      { postern_port: secondPort(host), postern_known_hosts_file: knownHosts, ...exempt, ...more },
    ]),
  );
  assert.deepEqual(play.failed, [], play.stdout);
  return play;
};
const configOf = (host: Host) => host.sh("cat /etc/ssh/sshd_config; ls /etc/ssh/sshd_config.d /etc/fail2ban/jail.d");
const onSecondPort = (host: Host) =>
  host.ssh("read whoami", { args: ["-p", String(secondPort(host)), "-o", `UserKnownHostsFile=${knownHosts}`] });
const DROP_IN = "/etc/systemd/system/ssh.socket.d/zz-postern.conf";

const before = await Promise.all([debian, current].map(configOf));
const play = await deploy();

test("postern_port adds a pinned second port and keeps the first", async () => {
  for (const host of [debian, current]) {
    assert.equal((await onSecondPort(host)).stdout, "agent\n");
    assert.equal((await host.ssh("read whoami")).stdout, "agent\n");
  }
  assert.match(await debian.readFile("/etc/ssh/sshd_config"), /^# BEGIN postern role\nListenAddress /);
  assert.match(await current.readFile("/etc/ssh/sshd_config.d/00-postern.conf"), /^Port /m);
});

test("a config that names no port keeps 22, and a port that is taken is refused", async () => {
  const [implicit, crowded] = await Promise.all([operator.startHost(), operator.startHost()]);
  // After the start, and planned only: no test may listen on 22.
  await implicit.sh("sed -i /^Port/d /etc/ssh/sshd_config");
  const rival = createServer().listen(secondPort(crowded), crowded.address);
  const targets = [implicit, crowded].map((host) => [host, { postern_port: secondPort(host) }]);
  const plan = await operator.deploy(targets, { args: ["--check"] }).finally(() => rival.close());
  assert.match(plan.said(implicit.name), new RegExp(`00-postern.conf: Port 22, Port ${secondPort(implicit)}\\)`));
  assert.equal(await implicit.sh("ls /etc/ssh/sshd_config.d"), "");
  assert.match(plan.said(crowded.name), /Another program listens on port/);
});

test("under ssh.socket the port goes into a drop-in, on the unit's own addresses", async () => {
  const port = secondPort(socket);
  assert.deepEqual((await socket.readFile(DROP_IN)).match(/^[^#\n].*/gm), [
    "[Socket]",
    `ListenStream=${socket.address}:${port}`,
    `ListenStream=[::1]:${port}`,
  ]);
  assert.equal(
    await socket.readFile("/var/log/systemctl"),
    "daemon-reload\nstop ssh.socket ssh.service\nstart ssh.socket\n",
  );
  assert.equal(await socket.sh("ls /etc/ssh/sshd_config.d"), "");
});

test("an exempt address can fail many logins on a current OpenSSH, and the operator's list is kept", async () => {
  for (let attempt = 0; attempt < 8; attempt++) {
    assert.match((await current.ssh("probe", { key: stranger })).stderr, /Permission denied/);
  }
  assert.equal((await current.ssh("read whoami")).stdout, "agent\n");
  assert.match(
    await current.sh("sshd -T -f /etc/ssh/sshd_config"),
    /exemptlist 192.0.2.7,127.0.0.0\/8,198.51.100.4\n/i,
  );
});

test("a running fail2ban ignores the addresses beside the operator's, and an older sshd is left alone", async () => {
  assert.match(await debian.sh("fail2ban-client get sshd ignoreip"), /^(?=.*192\.0\.2\.7)(?=.*198\.51\.100\.4)/s);
  assert.match(play.said(debian.name), /has no penalties/);
});

test("a fail2ban that ignores no one yet takes the addresses too", async () => {
  const dump = await socket.sh("touch /var/log/auth.log; fail2ban-client --dp");
  assert.match(dump, /'sshd', 'addignoreip', '127.0.0.0\/8', '198.51.100.4'/);
});

test("a second run changes nothing", async () => {
  assert.deepEqual(Object.values((await deploy()).changed), [0, 0, 0]);
});

test("removal closes the port and restores each config byte for byte", async () => {
  await deploy({ postern_state: "absent" });
  assert.deepEqual(await Promise.all([debian, current].map(configOf)), before);
  await waitFor("the port to close", async () => /Connection refused/.test((await onSecondPort(debian)).stderr));
  assert.equal((await debian.ssh("true", { user: "operator", key: operator.key })).code, 0);
  assert.doesNotMatch(await debian.sh("fail2ban-client get sshd ignoreip"), /198\.51\.100\.4/);
  assert.equal((await socket.exec(`test -e ${DROP_IN}`)).code, 1);
  assert.equal(readFileSync(knownHosts, "utf8"), "");
});
