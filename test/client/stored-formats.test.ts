// Files as version 1 of each format stores them. Every later Postern must open them whole, so they are never edited.
import assert from "node:assert/strict";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { openAudit } from "../../client/audit/log.ts";
import { listHostKeys, loadPolicy, loadSettings, readAudit, replaceHostKey, verifyAudit } from "../../client/index.ts";
import { jsonLines, scratch } from "./support.ts";

async function openVersion1() {
  const folder = scratch({ known_hosts: "", ssh_config: "" });
  cpSync(new URL("fixtures/stored-v1", import.meta.url), folder, { recursive: true });
  const settings = await loadSettings({ config: join(folder, "config.yaml") }, { HOME: folder });
  return { folder, settings, textOf: (name) => readFileSync(join(folder, name), "utf8") };
}

test("a version 1 audit log reads whole, checks, and takes more records", async () => {
  const { settings, textOf } = await openVersion1();
  assert.deepEqual([...readAudit(settings)], jsonLines(textOf("state/audit.jsonl")));
  await openAudit(settings).record({ event: "probe", outcome: "success", host: "web" });
  const { ok, records, notes } = verifyAudit(settings);
  assert.deepEqual({ ok, records, notes }, { ok: true, records: 18, notes: [] });
});

test("version 1 host keys keep their status, and a pending one its token", async () => {
  const { settings } = await openVersion1();
  const statuses = () => Object.fromEntries(listHostKeys(settings).map(({ host, status }) => [host, status]));
  assert.deepEqual(statuses(), { web: "verified", nas: "unverified", pi: "verified", old: "pending" });
  await replaceHostKey(settings, {
    host: "old",
    token: "53e0e844cf0ef184c9bde69e",
    fingerprint: "SHA256:bcGStQJAJQfu4hxfk3pz9IpsiEFqMlF+QLoRAJMOS24",
    reason: "reinstalled",
  });
  assert.equal(statuses().old, "verified");
});

test("a version 1 policy keeps every key", async () => {
  const { folder, textOf } = await openVersion1();
  assert.deepEqual(loadPolicy(join(folder, "policy.json")), JSON.parse(textOf("policy.json")));
});

test("a version 1 config gives every setting", async () => {
  const { folder, settings } = await openVersion1();
  const expected = {
    identity: join(folder, "keys/agent"),
    certCommand: "cat keys/agent-cert.pub",
    maxAttempts: 5,
    knownHosts: join(folder, "known_hosts"),
    sshConfig: join(folder, "ssh_config"),
    allowedNetworks: ["127.0.0.0/8"],
    runtimeDir: join(folder, "runtime"),
    stateDir: join(folder, "state"),
    reposDir: join(folder, "repos"),
    workspace: join(folder, "work"),
    manifests: [join(folder, "CLAUDE-OPS.md")],
    inventory: join(folder, "hosts.ini"),
    sshUsers: ["postern", "pi"],
    connectTimeoutSeconds: 7,
    concurrency: 8,
    pacing: false,
    mapMaxAgeSeconds: 3600,
    remember: true,
    rememberIntervalSeconds: 600,
    tier: 2,
    dryRun: true,
    actor: { name: "atm-nightly", type: "atm" },
    audit: { commands: true, retentionDays: 36_500 },
    lockout: { scope: "host", attempts: 3, windowSeconds: 60, durationSeconds: 120 },
    pullRequests: {
      ...settings.pullRequests,
      enabled: true,
      githubApiUrl: "https://github.example.org/api/v3",
      giteaUrl: "https://git.example.org",
    },
    appriseUrls: "json://notify.example.org",
  };
  assert.deepEqual(settings, { ...settings, ...expected });
});
