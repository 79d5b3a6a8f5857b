// The rules of a channel, with a stand-in for the verbs and a clock that the test turns.
import assert from "node:assert/strict";
import { once } from "node:events";
import { PassThrough } from "node:stream";
import { test } from "node:test";
import { setImmediate as turn } from "node:timers/promises";
import { CHANNEL_LIMITS } from "../../../shim/contract/channel.ts";
import { createRequestSchema, LIMITS } from "../../../shim/contract/protocol.ts";
import { serveChannel } from "../../../shim/wire/channel.ts";

/** A request's one line says what the stand-in does. */
function open(t) {
  t.mock.timers.enable({ apis: ["setInterval"] });
  const input = new PassThrough();
  const channel = { input, frames: [], changed: false, withdrawn: false, ended: false };
  const send = async (frame, id) => void channel.frames.push([id, frame.why ?? frame.type].filter(Boolean).join(" "));
  const answer = async ({ lines: [line] }, { reply, gone }) => {
    await reply({ type: "accepted" });
    if (line === "throw") throw new Error("a bug");
    if (line === "hang") await once(gone, "abort");
    else await reply({ type: "result", status: line });
  };
  const service = {
    ...{ input, send, answer, schema: createRequestSchema(), idOf: ({ id }) => id, reject: send },
    hasChanged: () => channel.changed,
    isWithdrawn: () => channel.withdrawn,
  };
  void serveChannel(service, new AbortController().signal).then(() => (channel.ended = true));
  t.after(() => input.end());
  const settle = async () => {
    for (let turns = 0; turns < 3; turns++) await turn();
    return channel.frames.splice(0);
  };
  const write = (text) => {
    input.write(text);
    return settle();
  };
  return Object.assign(channel, {
    write,
    ask: (id, line = "ok") => write(`${JSON.stringify({ protocol: 1, id, lines: [line] })}\n`),
    wait(seconds) {
      for (let second = 0; second < seconds; second++) t.mock.timers.tick(1000);
      return settle();
    },
  });
}

const whole = (id) => [`${id} accepted`, `${id} result`, `${id} end`];

test("a hung request delays no other, and is no idleness", async (t) => {
  const channel = open(t);
  assert.deepEqual(await channel.ask("a", "hang"), ["a accepted"]);
  assert.deepEqual(await channel.ask("b"), whole("b"));
  assert.deepEqual(await channel.wait(2 * CHANNEL_LIMITS.idleSeconds), []);
  assert.deepEqual(await channel.write('{"cancel":"a"}\n'), ["spent", "a end"]);
  assert.ok(channel.ended);
});

test("a channel ends when idle, which neither blank lines nor stray cancels put off", async (t) => {
  const channel = open(t);
  await channel.wait(CHANNEL_LIMITS.idleSeconds - 1);
  assert.deepEqual(await channel.ask("a"), whole("a"));
  assert.deepEqual(await channel.wait(CHANNEL_LIMITS.idleSeconds - 1), []);
  assert.deepEqual(await channel.write('\r\n{"cancel": "a"}\r\n{"protocol"'), []);
  assert.deepEqual([await channel.wait(1), channel.ended], [["idle"], true]);
});

test("a channel that is never idle still ends with age", async (t) => {
  const channel = open(t);
  for (let age = 0; age < CHANNEL_LIMITS.lifeSeconds; age += 30) {
    assert.deepEqual(await channel.ask("a"), whole("a"));
    await channel.wait(30);
  }
  assert.deepEqual([await channel.ask("a"), channel.ended], [["spent"], true]);
});

test("after a change nothing more starts, and what runs may finish", async (t) => {
  const channel = open(t);
  await channel.ask("a", "hang");
  channel.changed = true;
  assert.deepEqual([await channel.ask("b"), channel.ended], [["changed"], false]);
  channel.changed = false;
  assert.deepEqual(await channel.ask("c"), []);
  channel.input.end();
  assert.deepEqual([await channel.wait(0), channel.ended], [["a end"], true]);
});

for (const cause of ["changed", "withdrawn"]) {
  test(`an idle channel closes by itself once something is ${cause}`, async (t) => {
    const channel = open(t);
    channel[cause] = true;
    assert.deepEqual([await channel.wait(1), channel.ended], [["changed"], true]);
  });
}

for (const [line, frame] of [
  ["timeout", "result"],
  ["throw", "error"],
]) {
  test(`a request that ends in "${line}" is the last of its process, and harms none beside it`, async (t) => {
    const channel = open(t);
    await channel.ask("a", "hang");
    assert.deepEqual(await channel.ask("b", line), ["b accepted", `b ${frame}`, "spent", "b end"]);
    assert.equal(channel.ended, false);
  });
}

test("one request too many is not started", async (t) => {
  const channel = open(t);
  for (let count = 0; count < CHANNEL_LIMITS.requests; count++)
    assert.deepEqual(await channel.ask(`r${count}`, "hang"), [`r${count} accepted`]);
  assert.deepEqual(await channel.ask("more"), ["spent"]);
});

test("an id that is in use is not started again", async (t) => {
  const channel = open(t);
  await channel.ask("a", "hang");
  assert.deepEqual(await channel.ask("a"), ["spent"]);
});

for (const [what, text] of [
  ["no JSON", "{ hunter2\n"],
  ["an unknown field", '{"protocol":1,"id":"a","lines":["ok"],"verb":"write"}\n'],
  ["a line without end", "x".repeat(2 * LIMITS.requestBytes)],
  ["a whole line that is too long", `${JSON.stringify({ protocol: 1, id: "a", lines: ["x".repeat(2e6)] })}\n`],
]) {
  test(`${what} gets an error and closes the channel`, async (t) => {
    const channel = open(t);
    assert.deepEqual([await channel.write(text), channel.ended], [["error", "spent"], true]);
  });
}
