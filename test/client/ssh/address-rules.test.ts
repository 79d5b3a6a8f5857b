import assert from "node:assert/strict";
import { test } from "node:test";
import { createAddressRules } from "../../../client/ssh/route/address-rules.ts";
import { resolveAddresses } from "../../../client/ssh/route/resolve.ts";
import { assertFailure, within } from "./support.ts";

// Nothing here dials, or asks a real resolver.
const rules = createAddressRules([]);
const resolve = (name, lookup, signal = within()) => resolveAddresses(name, rules, signal, lookup);

test("link-local, multicast and unspecified addresses are refused in every spelling", async () => {
  for (const [kind, addresses] of Object.entries({
    "link-local": [
      "169.254.1.1",
      "fe80::1",
      "FEBF::1%eth0",
      "::ffff:169.254.1.1",
      "::ffff:a9fe:101",
      "0xa9fe0101",
      "169.254.257",
    ],
    multicast: ["224.0.0.1", "239.255.255.255", "ff02::1", "0340.0.0.1"],
    unspecified: ["0.0.0.0", "0", "::", "0:0:0:0:0:0:0:0", "::ffff:0.0.0.0"],
    broadcast: ["255.255.255.255"],
  })) {
    for (const address of addresses) {
      assertFailure(await resolve(address, assert.fail), "address_refused", new RegExp(`${kind} address`));
    }
  }
});

test("loopback, private and public addresses are allowed", () => {
  for (const address of [
    "127.0.0.1",
    "::1",
    "10.0.0.5",
    "100.64.0.1",
    "169.253.255.255",
    "223.255.255.255",
    "fd00::1",
  ]) {
    assert.equal(rules(address), null, address);
  }
});

test("allowed_networks narrows the rest, and never widens it", () => {
  const narrow = createAddressRules(["10.1.0.0/16", "fd00::/8", "192.0.2.7", "169.254.0.0/16"]);
  for (const address of ["10.1.255.1", "::ffff:10.1.0.1", "fd12::1", "192.0.2.7"]) assert.equal(narrow(address), null);
  for (const address of ["10.2.0.1", "192.0.2.8", "::1"]) assert.match(narrow(address), /outside allowed_networks/);
  assert.match(narrow("169.254.1.1"), /link-local/);
  for (const network of ["10.0.0.0/33", "lan", "10.0.0.0/"]) {
    assert.throws(() => createAddressRules([network]), /is not a network/);
  }
});

test("a name keeps its allowed addresses, in order and once each", async () => {
  const answer = ["fe80::1", "fd00::5", "10.0.0.5", "10.0.0.5", "224.0.0.1"];
  assert.deepEqual(await resolve("nas", async () => answer), ["fd00::5", "10.0.0.5"]);
  assertFailure(await resolve("nas", async () => ["169.254.1.1"]), "address_refused", /nas was not dialled/);
});

test("a missing name and a resolver that hangs are both reported as not found", async () => {
  assertFailure(
    await resolve("nas", () => Promise.reject({ code: "ENOTFOUND" })),
    "name_not_found",
    /nas was not found\n/,
  );
  assertFailure(await resolve("nas", () => new Promise(() => {}), AbortSignal.abort()), "name_not_found", /in time/);
});
