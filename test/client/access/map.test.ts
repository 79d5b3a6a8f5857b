import assert from "node:assert/strict";
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import fc from "fast-check";
import { loadCycle, NoMapError } from "../../../client/access/cycle.ts";
import { writeHandoff } from "../../../client/access/handoff.ts";
import { formatAccessMap } from "../../../client/access/map.ts";
import { scratch } from "../support.ts";
import { discovered, scripted, setUp, startHost } from "./support.ts";

const access = { user: "root", method: "root", can_docker: false };
const cycleOf = (...names) => ({ hosts: names.map((host) => ({ host: { host }, access })) });
const web = (t) => startHost(t, "web", { root: scripted() });
const saysToDiscover = (pattern) => (error) =>
  error instanceof NoMapError && pattern.test(error.message) && error.message.includes("postern discover");

test("a missing, old, damaged or newer map says to run discover, and nothing is probed", async (t) => {
  const host = await web(t);
  const { open, runtimeDir } = setUp(t, [host]);
  const client = await open();
  await assert.rejects(client.read("web", "id"), saysToDiscover(/no access map/));
  await client.discover();
  const path = join(runtimeDir, "map.json");
  const stored = JSON.parse(readFileSync(path, "utf8"));
  const aged = (minutes) => JSON.stringify({ ...stored, discoveredAt: new Date(Date.now() - minutes * 60_000) });
  for (const [text, pattern] of [
    [aged(121), /too old/],
    ["{", /damaged/],
    ['{"version":2}', /newer Postern/],
  ]) {
    writeFileSync(path, text);
    await assert.rejects(client.read("web", "id"), saysToDiscover(pattern));
  }
  writeFileSync(path, aged(119));
  assert.equal((await client.read("web", "id"))[0].status, "ok");
  assert.deepEqual(host.seen.commands, ["probe --rpc", "read --rpc"]);
});

test("a bare map or a handoff file serves with no cycle and no probe, however it was saved", async (t) => {
  const host = await web(t);
  const { open, home } = setUp(t, [host]);
  const client = await open();
  const map = join(home, "map.json");
  for (const content of [
    JSON.stringify({ web: access }),
    Buffer.from(`\uFEFF${JSON.stringify({ tier: 2, ssh_access_map: { web: access } }, null, 2)}\r\n`, "utf16le"),
  ]) {
    writeFileSync(map, content);
    assert.equal((await client.read("web", "id", { map }))[0].status, "ok");
  }
  assert.deepEqual(host.seen.commands, ["read --rpc", "read --rpc"]);
});

test("a given map takes its addresses from the last cycle where no manifest has them", async (t) => {
  const { client, home, manifest } = await discovered(t, [await web(t)]);
  rmSync(manifest);
  writeFileSync(join(home, "map.json"), JSON.stringify({ web: access }));
  assert.equal((await client.read("web", "id", { map: join(home, "map.json") }))[0].status, "ok");
});

test("with no cycle and no manifest, a given map still finds the port that discovery used", async (t) => {
  const { client, home, manifest, runtimeDir } = await discovered(t, [await web(t)]);
  for (const path of [manifest, runtimeDir]) rmSync(path, { recursive: true });
  writeFileSync(join(home, "map.json"), JSON.stringify({ web: access }));
  assert.equal((await client.read("web", "id", { map: join(home, "map.json") }))[0].status, "ok");
});

test("a given map warns of a port that it has to guess, and of a manifest that can't be read", async (t) => {
  const { open, home, manifest } = setUp(t, []);
  const logged = [];
  const settings = { ...(await open()).settings, log: (line) => logged.push(line) };
  const map = join(home, "map.json");
  writeFileSync(map, JSON.stringify({ web: access, "db:2200": access }));
  writeFileSync(manifest, "## Hosts\n\n| Host | Port |\n|---|---|\n| web | ssh |\n");
  const { hosts } = await loadCycle(settings, { map });
  assert.deepEqual(
    hosts.map(({ host }) => `${host.address}:${host.port}`),
    ["web:22", "db:2200"],
  );
  assert.match(logged.join("\n"), /^.*:5: "ssh" is not a port.*\n.*none is known for web\. .*$/);
});

test("a host that is named with a user or by its address gets told its name in the map", async (t) => {
  const { client } = await discovered(t, [await web(t)]);
  const [{ host }] = (await loadCycle(client.settings)).hosts;
  for (const name of ["root@web", host.address]) {
    const [{ stderr }] = await client.read(name, "id");
    assert.match(stderr, /^postern: refused \(catalog\): .*Write web\b/);
  }
});

test("a given map that can't be understood names the fault", async (t) => {
  const { open, home } = setUp(t, []);
  const client = await open();
  const map = join(home, "map.json");
  for (const [content, message] of [
    ['{\n"a": 1,\n}', /not valid JSON at line 3/],
    ["[]", /JSON object/],
    ['{"tier": 2}', /neither an access map nor a handoff file/],
    [JSON.stringify({ web: { ...access, method: "admin" } }), /for web, method must be root, sudo/],
    [JSON.stringify({ web: { ...access, user: "" } }), /user must be an account name/],
  ]) {
    writeFileSync(map, content);
    await assert.rejects(client.read("web", "id", { map }), message);
  }
});

test("the printed map keeps manifest order, even for names of digits", () => {
  assert.deepEqual(formatAccessMap(cycleOf("web", "102", "101")).match(/^ {2}"\w+"/gm), [
    '  "web"',
    '  "102"',
    '  "101"',
  ]);
});

test("a handoff keeps every other key to the digit, and the file's mode", async () => {
  const folder = scratch();
  const path = join(folder, "handoff.json");
  writeFileSync(path, '{"id": 12345678901234567890, "ssh_access_map": {"gone": 1}, "x": 1.0}', { mode: 0o640 });
  await writeHandoff(path, cycleOf("web"));
  assert.match(readFileSync(path, "utf8"), /"id": 12345678901234567890,.*"x": 1\.0/s);
  assert.deepEqual(JSON.parse(readFileSync(path, "utf8")).ssh_access_map, { web: access });
  assert.deepEqual([statSync(path).mode & 0o777, readdirSync(folder)], [0o640, ["handoff.json"]]);
});

test("any JSON object survives a handoff", async () => {
  const path = join(scratch(), "handoff.json");
  const property = fc.asyncProperty(fc.dictionary(fc.string(), fc.jsonValue()), async (object) => {
    writeFileSync(path, JSON.stringify(object));
    await writeHandoff(path, cycleOf("web"));
    const expected = { ...JSON.parse(JSON.stringify(object)), ssh_access_map: { web: access } };
    assert.deepEqual(JSON.parse(readFileSync(path, "utf8")), expected);
  });
  await fc.assert(property, { seed: 4, numRuns: 60 });
});

test("a handoff file that is not JSON is left alone, and no host is dialled", async (t) => {
  const host = await web(t);
  const { open, home } = setUp(t, [host]);
  const handoff = join(home, "handoff.json");
  writeFileSync(handoff, "{ half");
  await assert.rejects((await open()).discover({ handoff }), /left as it is/);
  assert.deepEqual([readFileSync(handoff, "utf8"), host.seen.connections], ["{ half", 0]);
});
