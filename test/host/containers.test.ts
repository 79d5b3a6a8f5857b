// Each incident is found and mended as an agent would, through the client. Root's shell only causes it and checks.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { startEngine } from "../lab/engine/index.ts";
import { expectAnswer, output, run, startHost } from "./index.ts";
import { COMPARED, callsTo, repliesIn } from "./support/engine-calls.ts";

const database = (more = "") => `services:
  db:
    image: busybox
    command: sleep 1d
    stop_signal: SIGKILL
    network_mode: bridge
    env_file: vars
    environment: {PASSWORD: "\${PASSWORD}"${more}}
    volumes: ["\${DATA:-./data}:/data", "\${CACHE:-./cache}:/cache:ro"]
    ports: ["\${BIND:-0.0.0.0}:5432:5432"]
    mem_limit: \${MEMORY:-64m}
`;

const host = await startHost({
  policy: { max_tier: 3, write_paths: ["/srv/queue", "/srv/data"], compose_projects: ["/srv/shop"] },
  files: {
    "/srv/global.env": "PASSWORD=sesame\nDATA=/srv/tank\nBIND=127.0.0.1\n",
    "/srv/app/compose.yaml": database(),
    "/srv/app/vars": "WORD=ab$zorkmid\n",
    "/srv/data/app.conf": "workers = 2\n",
    "/srv/queue/lock": "",
    "/srv/queue/run.sh": `if [ -e /queue/lock ]; then echo "fatal: /queue/lock exists" >&2; exit 1; fi
      echo ready; exec sleep 1d`,
  },
  // The crash loop begins now, so that the engine's pauses between tries are long by the time they are needed.
  setup: `
    options='--network none --stop-signal KILL'
    docker run -d --name web $options -v /srv/data/app.conf:/etc/app.conf:ro busybox sleep 1d
    docker create --name fresh $options busybox sleep 1d
    docker run -d --name done $options busybox false
    docker run -d --name queue --restart always $options -v /srv/queue:/queue busybox sh /queue/run.sh`,
});
after(() => host.stop());

test("a running container sees what put wrote to a file that it has mounted", async () => {
  writeFileSync(join(host.postern.home, "upload"), "workers = 16\n");
  expectAnswer(await host.postern.run(["put", "--tier", "3", host.name, "upload", "/srv/data/app.conf"]), { code: 0 });
  assert.equal(await host.sh("docker exec web cat /etc/app.conf"), "workers = 16\n");
});

test("a Compose project's dead service comes back, and the other is left alone", async () => {
  const worker = "docker inspect -f '{{.Id}} {{.State.StartedAt}}' shop-worker-1";
  const before = await host.sh(`docker rm -f shop-web-1 >/dev/null && ${worker}`);

  const found = await host.read("cd /srv/shop && docker compose ps --services; curl -fsS http://127.0.0.1:8080/health");
  expectAnswer(found, { code: 7, stdout: "worker\n" });

  expectAnswer(await host.write("cd /srv/shop && docker compose up -d"), { code: 0 });
  await host.until("curl -fs http://127.0.0.1:8080/health");
  assert.equal(await host.sh(`docker logs shop-web-1 && ${worker}`), `open for business\n${before}`);
});

test("`docker compose down` takes tier 3", async () => {
  expectAnswer(await host.write("cd /srv/shop && docker compose down"), { code: 126, stderr: /refused \(tier\)/ });
  expectAnswer(await host.write("cd /srv/shop && docker compose down", 3), { code: 0 });
  assert.equal(await host.sh("docker ps -aq -f label=com.docker.compose.project=shop"), "");
});

test("up applies an edit with the env file that the project was started with", async () => {
  await host.sh("cd /srv/app && docker compose --env-file ../global.env up -d");
  await host.writeFile("/srv/app/compose.yaml", database(", NEW: one"));
  const upped = await host.write("cd /srv/app && docker compose up -d");
  expectAnswer(upped, { code: 0 });
  assert.doesNotMatch(upped.stderr, /zorkmid/);

  const [{ Config, HostConfig }] = JSON.parse(await host.sh("docker inspect app-db-1"));
  assert.deepEqual(Config.Env.filter((pair) => /^(PASSWORD|NEW)=/.test(pair)).sort(), ["NEW=one", "PASSWORD=sesame"]);
  assert.match(JSON.stringify(HostConfig), /\/srv\/tank\b/);
  assert.equal(HostConfig.PortBindings["5432/tcp"][0].HostIp, "127.0.0.1");
});

test("up is refused where a variable came from a shell", async () => {
  await host.sh("cd /srv/app && CACHE=/srv/fast docker compose --env-file ../global.env up -d");
  const refused = await host.write("cd /srv/app && docker compose up -d");
  expectAnswer(refused, { code: 126, stderr: /volumes.*\$\{CACHE\}/ });
  assert.match(await host.sh("docker inspect app-db-1"), /\/srv\/fast\b/);
});

test("the lab's stand-in engine answers as the real one does", async (t) => {
  const socketPath = join(host.lab.dir, "engine.sock");
  const standIn = await startEngine({ socketPath, containers: COMPARED });
  t.after(() => standIn.close());
  // From the tenth try on, the engine waits for over 50 s. The calls must fall into that pause.
  await host.until(`
    set -- $(docker inspect -f '{{.RestartCount}} {{.State.Status}} {{.State.FinishedAt}}' queue); echo "$@"
    [ $1 -ge 10 ] && [ $2 = restarting ] && [ $((EPOCHSECONDS - $(date -d $3 +%s))) -lt 40 ]`);
  const real = await host.sh(callsTo("/run/docker.sock"));
  assert.deepEqual(repliesIn(await output(run(["sh", "-c", callsTo(socketPath)]))), repliesIn(real));
});

test("a crash-looping container is found, and stays up once its stale lock is gone", async () => {
  await host.until("[ $(docker inspect -f '{{.RestartCount}}' queue) -ge 10 ]");
  const found = await host.read("docker inspect -f '{{.RestartCount}}' queue; docker logs --tail 1 queue");
  expectAnswer(found, { code: 0, stdout: /^\d\d\n$/, stderr: "fatal: /queue/lock exists\n" });

  const mended = await host.write("docker stop queue && rm /srv/queue/lock && docker start queue");
  expectAnswer(mended, { code: 0, stdout: "queue\nqueue\n" });
  await host.until("docker logs queue | grep -x ready");
  assert.equal(await host.sh("docker inspect -f '{{.State.Status}} {{.RestartCount}}' queue"), "running 0\n");
});

test("neither discovery nor a read starts a stopped engine, and the agent still can", async () => {
  expectAnswer(await host.postern.run(["discover", "--json"]), { code: 0, stdout: /"can_docker": ?true/ });
  const states = async () => (await host.exec("systemctl is-active docker.socket docker.service")).stdout;
  await host.sh("docker rm -f $(docker ps -q) && systemctl stop docker.service");
  assert.equal(await states(), "active\ninactive\n");

  const discovered = await host.postern.run(["discover"]);
  assert.match(discovered.stdout + discovered.stderr, /engine is stopped.*systemctl start docker\.service/);
  const read = await host.read("docker ps; cd /srv/app && docker compose ps");
  expectAnswer(read, { code: 1, stderr: /systemctl start docker\.service/ });
  assert.equal(await states(), "active\ninactive\n");

  const started = await host.write("systemctl start docker.service && docker start fresh");
  expectAnswer(started, { code: 0, stdout: "fresh\n" });
});

test("an account's own engine is pointed out, and discovery does not start that either", async () => {
  const ownSystemctl = "runuser -u agent -- env XDG_RUNTIME_DIR=/run/user/$(id -u agent) systemctl --user";
  const uid = await host.sh(`set -e
    systemctl stop docker.socket docker.service; rm -f /run/docker.sock
    ${ownSystemctl} start podman.socket; id -u agent`);
  const socket = `unix:///run/user/${uid.trim()}/podman/podman.sock`;
  expectAnswer(await host.read("docker ps"), { stderr: new RegExp(`"docker_host": "${socket}"`) });

  await host.setPolicy({ docker_host: socket });
  const discovered = await host.postern.run(["discover"]);
  assert.match(discovered.stdout + discovered.stderr, /podman\.service is stopped/);
  expectAnswer(await host.exec(`${ownSystemctl} is-active podman.service`), { stdout: "inactive\n" });
});
