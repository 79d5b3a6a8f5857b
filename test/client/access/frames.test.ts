import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { FrameReader, frameSchema } from "../../../client/access/rpc/frames.ts";
import { ACCEPTED, END, resultFrame, wire } from "./support.ts";

function readAll(bytes, sizes = [], limit = 100_000) {
  const reader = new FrameReader(limit);
  const readings = [];
  for (let offset = 0, turn = 0; offset < bytes.length; turn++) {
    const size = sizes[turn % sizes.length] ?? bytes.length;
    for (const reading of reader.read(bytes.subarray(offset, offset + size))) {
      readings.push(reading);
      if (!("frame" in reading)) return readings;
    }
    offset += size;
  }
  return readings;
}

const sizes = fc.array(fc.integer({ min: 1, max: 40 }));

test("frames come through any noise, cut into any chunks", () => {
  const noise = fc.oneof(
    fc.string({ unit: "binary" }),
    fc.constantFrom("\n@postern", "say @postern/1 {}", "\r\n", "{"),
  );
  const frame = fc.string({ unit: "binary" }).map((text) => resultFrame(text, { hints: [text, "\n@postern/1 x"] }));
  const property = fc.property(fc.array(fc.tuple(noise, frame)), sizes, (pairs, cuts) => {
    const bytes = Buffer.from(pairs.map(([text, one]) => `.${text}${wire(one)}`).join(""));
    assert.deepEqual(
      readAll(bytes, cuts),
      pairs.map(([, one]) => ({ frame: one })),
    );
  });
  fc.assert(property, { seed: 2, numRuns: 300 });
});

test("a damaged reply never throws, gives only valid frames, and reads the same in any chunks", () => {
  const whole = Buffer.from(wire(ACCEPTED, resultFrame("up\n"), END));
  const damage = fc.array(fc.tuple(fc.nat(whole.length - 1), fc.nat(255)), { minLength: 1, maxLength: 4 });
  const property = fc.property(damage, sizes, (edits, cuts) => {
    const bytes = Buffer.from(whole);
    for (const [at, value] of edits) bytes[at] = value;
    const readings = readAll(bytes, cuts);
    assert.deepEqual(readings, readAll(bytes));
    return readings.every((reading) => !("frame" in reading) || frameSchema().safeParse(reading.frame).success);
  });
  fc.assert(property, { seed: 3, numRuns: 1000 });
});

test("a frame past the limit is a fault before it ends", () => {
  assert.match(readAll(Buffer.from(`\n@postern/1 ${"x".repeat(200)}`), [10], 100)[0].fault, /larger than 100 bytes/);
});

test("another protocol is named without reading its frame", () => {
  assert.deepEqual(readAll(Buffer.from("@postern/7 anything\n")), [{ otherProtocol: 7 }]);
});
