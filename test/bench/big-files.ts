// Searches of a big log and of many small files. Every byte passes the masks first, which bash over ssh is spared.
import assert from "node:assert/strict";
import { appendFileSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Lab, output } from "../lab/index.ts";
import { createMakers } from "../shim/mask/made-up.ts";
import type { Fleet } from "./fleet.ts";
import { command, faster, type Row, race } from "./measure.ts";

const SAMPLE_BYTES = 5_000_000;

/** Made-up lines of syslog, nginx and a JSON log in turn. They hold the words and URLs that make the masks look twice. */
function sampleLog(): string {
  const s = createMakers(1);
  const time = "2026-01-02T10:20:30.123456+00:00";
  const kinds = [
    () => `${time} nas CRON[${s.digits(5)}]: pam_unix(cron:session): session opened for user root(uid=0) by (uid=0)`,
    () => `${time} nas sshd[${s.digits(5)}]: Failed password for admin from 192.0.2.${s.digits(2)} port 4022 ssh2`,
    () => `${time} nas dockerd[812]: level=info msg="ignoring event" container=${s.hex(64)} module=libcontainerd`,
    () =>
      `192.0.2.${s.digits(2)} - - [02/Jan/2026:10:20:30 +0000] "GET /files/${s.hex(8)} HTTP/1.1" 200 ${s.digits(4)} ` +
      '"https://cloud.example.org/" "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 Chrome/130.0.0.0 Safari/537.36"',
    () => JSON.stringify({ time, level: "info", msg: "request completed", request_id: s.hex(), status: 200, ms: 12 }),
  ];
  let log = "";
  for (let line = 1; log.length < SAMPLE_BYTES; line++) {
    log += `${kinds[line % kinds.length]()}\n`;
    if (line % 100 === 0) log += `${time} nas app[77]: ERROR job ${s.digits(6)} failed\n`;
    if (line % 5000 === 0) log += `${time} nas app[77]: GET /api?apikey=${s.hex()}\n`;
  }
  return log;
}

function layOut(folder: string): void {
  const sample = sampleLog();
  const lines = sample.split("\n");
  mkdirSync(folder);
  for (let copy = 0; copy < 100; copy++) appendFileSync(join(folder, "big.log"), sample);
  for (let file = 0; file < 1000; file++) {
    const inner = join(folder, "many", `app${file % 20}`);
    mkdirSync(inner, { recursive: true });
    writeFileSync(join(inner, `${file}.log`), `${lines.slice(file, file + 400).join("\n")}\n`);
  }
}

export async function* bigFiles(lab: Lab, fleet: Fleet): AsyncGenerator<Row> {
  const folder = join(lab.dir, "big-files");
  layOut(folder);
  const host = await fleet.start("logs", undefined, { binds: { "/srv": folder } });
  const client = lab.createClient([host]);
  await output(client.run(["discover"]));
  const ssh = ["ssh", "-F", fleet.sshConfig([host], true), host.name];

  for (const [work, line, least] of [
    ["`grep -ci error` on a 500 MB log", "grep -ci error /srv/big.log", 0.25],
    ["`tac LOG \\| grep -m3 ERROR` on it", "tac /srv/big.log | grep -m3 ERROR", 0.5],
    ["`grep -rl ERROR` on 1,000 logs of 60 KB", "grep -rl ERROR /srv/many | sort"],
  ]) {
    let first: string | undefined;
    const agrees = (stdout: string) => {
      first ??= stdout;
      assert.deepEqual([stdout, stdout.length > 1], [first, true]);
    };
    const { ours, theirs } = await race(9, {
      theirs: command(lab, [...ssh, `LC_ALL=C.UTF-8; export LC_ALL; ${line}`], agrees),
      ours: command(lab, [...client.argv, "read", host.name, line], agrees, { env: client.env }),
    });
    yield faster(work, "tuned `ssh`", ours, theirs, least);
  }
  await host.stop();
}
