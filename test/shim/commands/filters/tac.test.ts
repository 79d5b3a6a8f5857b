import assert from "node:assert/strict";
import { appendFileSync, truncateSync } from "node:fs";
import { test } from "node:test";
import { scratch } from "../../scratch.ts";
import { bash, runLine } from "../../support.ts";

const MEBIBYTE = 1024 * 1024;
const filler = (bytes) =>
  Array.from({ length: bytes / 128 }, (_, index) => `${`entry ${index}`.padEnd(127, ".")}\n`).join("");
const KEY_LINE = `${"QUJD".repeat(16)}\n`;
// It is longer than tac's first blocks, and than what tail reads for a few lines.
const KEY = `-----BEGIN PRIVATE KEY-----\n${KEY_LINE.repeat(8000)}-----END PRIVATE KEY-----\n`;
const lastBlock = filler(4 * MEBIBYTE - 1024);
const variables = Array.from({ length: 100 }, (_, index) => `      name${index}: Hunter2x9Q${index}\n`).join("");

const files = {
  "key.log": `${filler(2 * MEBIBYTE)}${KEY}${lastBlock}${KEY}the end\n`,
  "one-line.log": `${filler(2 * MEBIBYTE)}password="${"Hunter2 ".repeat(20)}" ${"x ".repeat(32_700)}\nthe end\n`,
  "compose.yaml": `services:\n  web:\n    environment:\n${variables}${lastBlock}`,
  "long-lines.log": `${"x".repeat(5 * MEBIBYTE)}\n\nshort\n${"y".repeat(9 * MEBIBYTE)}\n\nno line end`,
  "small.log": "a\n\nb",
  "empty.log": "",
  "huge.log": filler(128 * 1024),
};
const cwd = scratch(files);
const where = { cwd, policy: { read_paths: [cwd] } };
const sumOf = async (line) => (await runLine(`${line} | cksum`, where)).stdout;

test("tac gives the real program's bytes for long lines, a missing line end, several files and a pipe", async () => {
  for (const line of ["tac long-lines.log", "tac small.log empty.log small.log", "cat small.log | tac"])
    assert.equal(await sumOf(line), (await bash(`${line} | cksum`, where)).stdout, line);
});

test("a secret of many lines stays masked across the edge of a block, in tac and tail just as in cat", async () => {
  for (const name of ["key.log", "compose.yaml", "one-line.log"]) {
    const [forwards, backwards] = [await runLine(`cat ${name}`, where), await runLine(`tac ${name}`, where)];
    assert.equal(await sumOf(`tail -n 3 ${name}`), await sumOf(`cat ${name} | tail -n 3`), name);
    assert.ok(!/QUJD|Hunter2/.test(backwards.stdout), name);
    assert.ok(
      backwards.stdout ===
        forwards.stdout
          .split(/(?<=\n)/)
          .reverse()
          .join(""),
      name,
    );
  }
});

test("tac gives the last lines of a log of 600 MB", async () => {
  truncateSync(`${cwd}/huge.log`, 600_000_000);
  appendFileSync(`${cwd}/huge.log`, `\n${filler(6 * MEBIBYTE)}last but one\nlast\n`);
  const { code, stdout, hints } = await runLine("tac huge.log | head -2", where);
  assert.deepEqual([code, stdout, hints], [0, "last\nlast but one\n", []]);
});

test("a pipe that is too large for memory goes whole to the real program", async () => {
  const line = `cat ${"long-lines.log ".repeat(3)}| tac`;
  assert.equal(await sumOf(line), (await bash(`${line} | cksum`, where)).stdout);
});
