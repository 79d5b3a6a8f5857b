import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:net";
import { test } from "node:test";
import { askEngine } from "../../../shim/verbs/probe-checks.ts";
import { scratch } from "../scratch.ts";

const folder = scratch();
let sockets = 0;
const response = (status, body) => `HTTP/1.0 ${status}\r\nContent-Type: application/json\r\n\r\n${body}\n`;
const INFO = '{"Name": "büro", "ServerVersion": "27.5.1+dfsg1"}';

/** What the probe makes of an engine that does this once it is asked. */
async function ask(t, serve, signal = new AbortController().signal) {
  const path = `${folder}/${sockets++}.sock`;
  const server = createServer((socket) => socket.on("error", () => {}).once("data", () => serve(socket)));
  t.after(() => server.close());
  await once(server.listen(path), "listening");
  const { usable, version, isLate = false } = await askEngine({ docker_host: `unix://${path}` }, signal);
  return [usable, version, isLate];
}

test("an engine is usable where it gives its version, in however many pieces", async (t) => {
  const text = response("200 OK", INFO);
  const serve = (socket) => socket.write(text.slice(0, 20), () => setImmediate(() => socket.end(text.slice(20))));
  assert.deepEqual(await ask(t, serve), [true, "27.5.1+dfsg1", false]);
});

for (const [what, text] of Object.entries({
  "an authorization plug-in refuses": response("403 Forbidden", '{"message": "authorization denied by plugin"}'),
  "it fails": response("500 Internal Server Error", INFO),
  "it names no version": response("200 OK", '{"ServerVersion": ""}'),
  "its answer is cut short": response("200 OK", INFO.slice(0, -1)),
  "its answer is too long": response("200 OK", INFO + " ".repeat(2 ** 20)),
  "it speaks no HTTP": INFO,
  "it hangs up": "",
})) {
  test(`an engine is not usable where ${what}`, async (t) => {
    assert.deepEqual(await ask(t, (socket) => socket.end(text)), [false, null, false]);
  });
}

test("an engine that hangs is late, and one that has gone is not", async (t) => {
  const deadline = new AbortController();
  assert.deepEqual(await ask(t, () => deadline.abort(), deadline.signal), [false, null, true]);
  const gone = await askEngine({ docker_host: `${folder}/gone.sock` }, new AbortController().signal);
  assert.deepEqual([gone.usable, gone.isLate], [false, false]);
});
