import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { test } from "node:test";
import fc from "fast-check";
import { isUnder, judgePath } from "../../../shim/contract/path-rules.ts";
import { compileWildcard } from "../../../shim/contract/wildcard.ts";

const EVERYWHERE = { read_paths: ["/"], write_paths: ["/"] };
const kinds = (paths, use, policy) => paths.map((path) => `${path} ${judgePath(path, use, policy)?.kind ?? "allowed"}`);
const all = (paths, kind) => paths.map((path) => `${path} ${kind}`);

test("no policy opens a secret", () => {
  const secrets = [
    "/etc/shadow",
    "/etc/shadow-",
    "/srv/a/.env",
    "/srv/a/.env.prod",
    "/srv/a/db.env",
    "/home/pi/.ssh/config",
    "/opt/id_ed25519",
    "/srv/tls/a.key",
    "/etc/letsencrypt/archive/a/privkey1.pem",
    "/proc/1/environ",
    "/proc/1/task/1/environ",
    "/dev/sda",
    "/etc/ssh/ssh_host_rsa_key",
  ];
  assert.deepEqual(kinds(secrets, "content", EVERYWHERE), all(secrets, "protected"));
});

test("no policy lets a write reach logins, start-up files, programs or the folders above them", () => {
  const guarded = [
    "/",
    "/etc",
    "/home",
    "/home/pi",
    "/root",
    "/var",
    "/srv/x/authorized_keys",
    "/etc/sudoers.d/a",
    "/etc/ssh/sshd_config",
    "/etc/cron.d/a",
    "/etc/systemd/system/a.service",
    "/usr/local/bin/a",
    "/home/pi/.bashrc",
    "/etc/postern/policy.json",
    "/var/lib/docker",
    "/srv/a/.env",
  ];
  assert.deepEqual(kinds(guarded, "write", EVERYWHERE), all(guarded, "protected"));
});

test("what the policy makes root run can't be written", () => {
  const policy = {
    ...EVERYWHERE,
    path: ["/opt/tools"],
    own_files: ["/mnt/pool/postern-shim"],
    operations: { a: { run: ["/opt/a/run", "/srv/play.yml"] } },
  };
  const trusted = ["/opt/tools/ls", "/mnt/pool/postern-shim", "/mnt/pool", "/opt/a/run", "/opt/a", "/srv/play.yml"];
  assert.deepEqual(kinds(trusted, "write", policy), all(trusted, "protected"));
  assert.equal(judgePath("/srv/other", "write", policy), undefined);
});

test("a granted path covers what lies under it, and not a name that only starts like it", () => {
  const policy = { write_paths: ["/srv/*/data/"] };
  assert.deepEqual(
    kinds(["/srv/a/data", "/srv/a/data/b/c"], "write", policy),
    all(["/srv/a/data", "/srv/a/data/b/c"], "allowed"),
  );
  const outside = ["/srv/a/data-old", "/srv/a", "/srv/a/b/data"];
  assert.deepEqual(kinds(outside, "write", policy), all(outside, "policy"));
});

test("names may be read anywhere outside secret folders", () => {
  assert.deepEqual(kinds(["/etc/shadow", "/root/.ssh"], "name", {}), ["/etc/shadow allowed", "/root/.ssh protected"]);
});

test("the defaults cover where /etc/os-release and /etc/resolv.conf usually lead", () => {
  const targets = [
    "/usr/lib/os-release",
    "/run/systemd/resolve/stub-resolv.conf",
    "/sys/devices/virtual/thermal/thermal_zone0/temp",
  ];
  assert.deepEqual(kinds(targets, "content", {}), all(targets, "allowed"));
});

test("wildcards match as sh matches them", () => {
  const textOf = (pieces) =>
    fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 5 }).map((chosen) => chosen.join(""));
  const pairs = fc.sample(
    fc.tuple(textOf([..."ab1*?", "[ab]", "[!a]", "[0-9]", "[[:digit:]]", "\\*"]), textOf([..."ab1*"])),
    { seed: 20_263, numRuns: 3000 },
  );
  const script = pairs
    .map(([pattern, text]) => `case '${text}' in ${pattern}) echo true;; *) echo false;; esac\n`)
    .join("");
  const expected = execFileSync("sh", { input: script, encoding: "utf8" }).split("\n");
  assert.ok(expected.filter((answer) => answer === "true").length > 100);
  for (const [at, [pattern, text]] of pairs.entries())
    assert.equal(String(compileWildcard(pattern)(text)), expected[at], `${pattern} ${text}`);
});

test("a pattern covers each path whose names it matches, whatever stands in its brackets and escapes", () => {
  // Each piece of a pattern, with a text that it matches.
  const pieces = fc.constantFrom(
    ...[
      ["ab", "ab"],
      ["_1", "_1"],
      [".é-", ".é-"],
      ["*", "x"],
      ["?", "y"],
    ],
    ...[
      ["[cd]", "d"],
      ["[!ef]", "z"],
      ["[[:digit:]]", "7"],
      ["\\*", "*"],
      ["\\g", "g"],
    ],
  );
  const names = fc.array(fc.array(pieces, { minLength: 1, maxLength: 4 }), { minLength: 1, maxLength: 3 });
  const covers = (some, start) => {
    const [pattern, path] = [0, 1].map((side) =>
      some.map((name) => name.map((piece) => piece[side]).join("")).join("/"),
    );
    return isUnder([start + pattern], `/${path}/below`);
  };
  fc.assert(fc.property(names, fc.constantFrom("", "/"), covers), { seed: 1, numRuns: 2000 });
});
