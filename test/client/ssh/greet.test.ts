import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:net";
import { test } from "node:test";
import ssh2 from "ssh2";
import { greetFirst } from "../../../client/ssh/transport/greet.ts";
import { assertFailure, blobOf, makeKey, setUp, within } from "./support.ts";

const key = makeKey();
const BANNER = "SSH-2.0-Test\r\n";

async function listen(t, serve, address = "127.0.0.1", port = 0) {
  const server = createServer((socket) => {
    t.after(() => socket.destroy());
    serve(socket.on("error", () => {}));
  });
  await once(server.listen(port, address), "listening");
  t.after(() => server.close());
  return { name: address, port: server.address().port, server };
}

async function connectTo(t, serve, seconds = 20) {
  const endpoint = await listen(t, serve);
  return (await setUp({ identity: key.path })).connect(endpoint, "root", seconds);
}

for (const [what, serve, cause, message] of [
  ["a penalty", (socket) => socket.end("Not allowed at this time\r\n"), "throttled", /Not allowed at this time/],
  ["a web server", (socket) => socket.end("HTTP/1.1 400 \x1b[2J\r\n"), "refused", /not an SSH server.*400 \\x1b/],
  ["a flood with no banner", (socket) => socket.write("x".repeat(100_000)), "refused", /not an SSH server/],
  ["a reset", (socket) => socket.resetAndDestroy(), "connection_lost", /before its SSH banner/],
  ["a banner and a hang-up", (socket) => socket.end(BANNER), "connection_lost", /ended during login/],
  ["a banner and rubbish", (socket) => socket.write(BANNER + "\xff".repeat(999)), "connection_lost", /during login/],
  ["an SSH-1 banner", (socket) => socket.write("SSH-1.5-Old\r\n"), "connection_lost", /identification/],
] as const) {
  test(`${what} is reported as ${cause}`, async (t) => assertFailure(await connectTo(t, serve), cause, message));
}

test("silence before or after the banner is a time-out", async (t) => {
  assertFailure(await connectTo(t, () => {}, 0.2), "timed_out", /in time/);
  assertFailure(await connectTo(t, (socket) => socket.write(BANNER), 0.2), "timed_out", /in time/);
});

test("a closed port is refused", async (t) => {
  const { port, server } = await listen(t, () => {});
  await once(server.close(), "close");
  assertFailure(await greetFirst(["127.0.0.1"], port, within()), "refused", /refused the connection/);
});

test("the client's banner goes first, and the server's may come in pieces after other lines", async (t) => {
  const { port } = await listen(t, (socket) =>
    socket.once("data", () => socket.write("Welcome\r\nSSH-2.0-", () => setTimeout(() => socket.write("Late\n"), 20))),
  );
  assert.equal((await greetFirst(["127.0.0.1"], port, within())).banner, "SSH-2.0-Late");
});

test("a dead address before a live one does not hide it", async (t) => {
  const { port } = await listen(t, (socket) => socket.write(BANNER));
  const silent = await listen(t, () => {}, "127.0.0.2", port);
  const dropped = once(silent.server, "connection").then(([socket]) => once(socket.resume(), "close"));
  const dead = await listen(t, (socket) => socket.resetAndDestroy(), "127.0.0.3", port);
  const link = await greetFirst([`::ffff:${silent.name}`, dead.name, "127.0.0.1"], port, within());
  assert.equal(link.banner, "SSH-2.0-Test");
  await dropped;
});

test("a server that shows a pinned key which it does not hold hears no user name", async (t) => {
  const pinned = makeKey();
  const hostKey = ssh2.utils.parseKey(makeKey().text);
  hostKey.getPublicSSH = () => blobOf(pinned.publicKey);
  const heard = [];
  const impostor = new ssh2.Server({ hostKeys: [{ key: hostKey }] }, (client) => {
    client.on("error", () => {}).on("authentication", (request) => heard.push(request.username));
  });
  const endpoint = await listen(t, (socket) => impostor.injectSocket(socket));
  for (const knownHostsData of [`* ${pinned.publicKey}`, "# none"]) {
    const { connect, events } = await setUp({ identity: key.path, knownHostsData }, { acceptNew: true });
    assertFailure(await connect(endpoint), "host_key", /could not prove/);
    assert.deepEqual([heard, events], [[], []]);
  }
});
