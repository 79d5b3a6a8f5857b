import assert from "node:assert/strict";
import { Readable } from "node:stream";
import { test } from "node:test";
import fc from "fast-check";
import { ClueFinder } from "../../../shim/mask/clues.ts";
import { RULES } from "../../../shim/mask/rules.ts";
import { createChunkMasker, maskChunks } from "../../../shim/mask/stream.ts";
import { holdsClue, maskLine, maskText } from "../../../shim/mask/text.ts";
import { createMakers } from "./made-up.ts";

/** No shortcut: every rule is tried on every line. */
const maskSlowly = (text) => text.replace(/[^\n]+/g, (line) => maskLine(line, () => true));

const s = createMakers(1);
const VALUES = [s.alnum(40), s.hex(64), s.human(), s.base32(16), s.lower(22), "8080", "x"];
// Written apart from the rules' own stems, so that a missing stem shows.
const OPENINGS =
  `password passwd passphrase db_pass pass dbpw a_pwd rootpw secret token credentials psk api_key secret_key_base
  client-key-data token2 password_hash A_KEY A_SALT PASSWORD_DB SECRET_A TOKEN_A Authorization Cookie Bearer "auth":
  --token --api.key -password -token requirepass masterauth remote_password bridge_psk auth_pass bindpw with~password
  identified~by password~is token~is api~key~is temporary~password~is~made~for~you: redis://a: x://: https:// tgram://
  ntfys:// a:b@tcp( a:b@unix( ?p=enc: /rest/a?u=a&p= ?key= &auth= ?sig= &signature= ?code= &jwt= ?sid= &session= ?sessionid=
  &session_id= ?ticket= &X-Amz-Signature= /api/webhooks/1/ /api/webhook/ /api/push/ slack.com/services/ telegram.org/bot
  hc-ping.com/ ntfy.sh/ mysqldump~-p mariadb~-p redis-cli~-a sshpass~-p curl~-u~a: ttyd~-c~a: docker~login~-p podman~login~-p
  mosquitto_pub~-P mosquitto_sub~-P ipmitool~-P htpasswd~-b~f~u mosquitto_passwd~-b~f~u mc~alias~set~a~b~c ghp_ gho_ ghu_ ghs_
  ghr_ github_pat_ glpat- glrt- gldt- glptt- glsa_ glc_ xoxb- xapp-1 sk- sk_live_ sk_test_ rk_live_ rk_test_ tskey- hvs. hvb.
  AGE-SECRET-KEY- AIza GOCSPX- doo_v1_ dop_v1_ dor_v1_ dckr_pat_ npm_ hf_ tk_ pypi-AgE xkeysib- whsec_ SWMTKN- AKIA ASIA
  SG.${s.alnum(22)}. K10${s.hex(64)}::a: eyJ${s.alnum(9)}.eyJ${s.alnum(9)}. $1$ $5$ $6$ $y$ $2a$ $2b$ $2y$ $apr1$ $argon2i$ $argon2id$`
    .split(/\s+/)
    .map((opening) => opening.replaceAll("~", " "));
const BEFORE = ["", " ", "a ", '"', "<", "#", "é", "\n", "\r\n", "\0"];
const BETWEEN = ["", " ", "\t", "=", ": ", " = ", '":"', '\\":\\"', " '", ' "', "' => '", "', '", ">"];
const AFTER = ["", "\n", "\r\n", " ", '"', "'", '";', '\\"', "@a", "</a>", "/", "&", ","];

test("every opening is masked as without the shortcut, on even and odd positions, and together they use every rule", () => {
  const unused = new Set(RULES);
  for (const opening of OPENINGS) {
    for (const text of BETWEEN.flatMap((between) => VALUES.slice(0, 4).map((value) => opening + between + value))) {
      for (const line of [text, ` ${text}`, `"${text}"`, `<${text}@</a>`]) {
        assert.equal(maskText(line), maskSlowly(line), line);
        for (const rule of unused) if (line.search(rule.pattern) >= 0) unused.delete(rule);
      }
    }
  }
  assert.deepEqual([...unused], []);
});

test("skipping text without a clue changes nothing, however the stream is cut", () => {
  const opening = fc.constantFrom(...OPENINGS).chain((text) => fc.constantFrom(text, text, text.toUpperCase()));
  const [before, between, value, after] = [BEFORE, BETWEEN, VALUES, AFTER].map((list) => fc.constantFrom(...list));
  const texts = fc.array(fc.tuple(before, opening, between, value, after), { maxLength: 5 });
  const isSame = (pieces, size) => {
    const bytes = Buffer.from(pieces.flat().join(""));
    const text = bytes.toString("latin1");
    const expected = maskSlowly(text);
    assert.ok(holdsClue(text) || expected === text, "the shortcut for short texts would pass it");
    const masker = createChunkMasker();
    const chunks = [];
    for (let at = 0; at < bytes.length; at += size) chunks.push(masker.push(bytes.subarray(at, at + size)));
    assert.equal(Buffer.concat([...chunks, masker.end()]).toString("latin1"), expected);
  };
  fc.assert(fc.property(texts, fc.integer({ min: 1, max: 400 }), isSame), {
    seed: 1,
    numRuns: 5000,
  });
});

test("the finder gives just the lines that hold a stem, of any length and at any position", () => {
  const letters = fc.constantFrom(..."abAB_:");
  const stems = fc.array(fc.string({ unit: letters, minLength: 2, maxLength: 6 }), { minLength: 1, maxLength: 4 });
  const texts = fc.array(fc.string({ unit: fc.oneof(letters, fc.constantFrom("\n", "š", "\xe1")), maxLength: 40 }));
  const findsAll = (stems, texts) => {
    const finder = new ClueFinder([{ stems: stems.map((stem) => stem.toLowerCase()), source: stems.join("|") }]);
    for (const text of texts) {
      const expected = text.split("\n").filter((line) => new RegExp(stems.join("|"), "i").test(line));
      assert.deepEqual(
        finder.lines(text).map((range) => text.slice(...range)),
        expected,
      );
    }
  };
  fc.assert(fc.property(stems, texts, findsAll), { seed: 1, numRuns: 500 });
});

test("a big chunk is masked in pieces, with the same result", async () => {
  const text = `${"a plain line\n".repeat(997)}token=sesame\n${"x".repeat(30_000)} pw\n`
    .repeat(20)
    .concat("psk=sesame");
  const bytes = Buffer.from(text);
  const masked = await Readable.from(maskChunks([bytes.subarray(0, 300_001), bytes.subarray(300_001)])).toArray();
  assert.ok(masked.length > 4);
  assert.equal(Buffer.concat(masked).toString(), text.replaceAll("sesame", "[masked]"));
});
