import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { LaneSorter } from "../../../client/access/rpc/lanes.ts";
import { encodeFrame } from "../../../shim/contract/protocol.ts";

const IDS = ["a", "b".repeat(64), "gone"];
const frame = fc.record({ id: fc.constantFrom(...IDS), base64: fc.base64String({ maxLength: 400 }) });
const noise = fc.constantFrom("Welcome\n", "@post", "@postern/2 {}\n", 'said @postern/1 {"id":"a","type":"end"}\n');

test("each request gets its own frames and no others, however the stream is cut", () => {
  const parts = fc.array(fc.oneof(frame, noise), { maxLength: 12 });
  const property = fc.property(parts, fc.integer({ min: 1, max: 300 }), (sent, size) => {
    const wire = (part) => (part.id ? encodeFrame({ type: "data", base64: part.base64 }, part.id) : part);
    const last = encodeFrame({ type: "closing", why: "changed" }) + encodeFrame({ type: "end" });
    const bytes = Buffer.from(sent.map(wire).join("") + last);
    const got = { a: "", [IDS[1]]: "", other: "", closing: "" };
    const sorter = new LaneSorter({
      frame: (id) => (id in got ? (piece) => (got[id] += piece) : undefined),
      closing: (why) => (got.closing += why),
      other: (piece) => (got.other += piece),
    });
    for (let at = 0; at < bytes.length; at += size) sorter.sort(bytes.subarray(at, at + size));

    const squeezed = (text) => text.replaceAll("\n", "");
    const sentTo = (id) => squeezed(sent.flatMap((part) => (part.id === id ? wire(part) : [])).join(""));
    assert.deepEqual(Object.values(got).map(squeezed), [sentTo("a"), sentTo(IDS[1]), sentTo(undefined), "changed"]);
  });
  fc.assert(property, { seed: 14, numRuns: 300 });
});
