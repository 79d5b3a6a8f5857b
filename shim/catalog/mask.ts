// Hides what looks like a secret. A best effort: a secret with no telling name or shape passes.
import { MASK } from "../protocol.ts";

/** A name counts by how it ends, so that `password_file` and `max_tokens` stay readable. */
const SECRET_NAME =
  "(?:pass(?:word|phrase)|(?<!etc/)passwd|[_.-](?:pass|pwd|pw)|\\bpass|secret|token|credentials?|(?:api|access|private|secret|auth|" +
  "app|master|encryption|signing|license|preshared|client)[_.-]?key(?:_base)?|psk)(?:[_.-]?(?:hash|\\d))?";
const QUOTED = `"(?:[^"\\\\\\n]|\\\\.){1,4096}"|'[^'\\n]{1,4096}'`;
const NO_SECRET =
  /^["']?(true|false|yes|no|on|off|null|none|nil|files|compat|required|\(null\)|\*+|\$\{\w+\}|[|>][+-]?|[{[].*)["']?$/i;

/** In each, the first group stays and the second is hidden. */
const RULES: RegExp[] = [
  /(:\/\/[^ \t\n/:@]{0,256}:)([^ \t\n/]{1,512})(?=@)/g,
  /((?:authorization|x-api-key|cookie)["']?[:=][ \t]{0,8}["']?(?:(?:bearer|basic|token) )?|\bbearer (?=[\w.~+/-]{16}))([^ \t\r\n"']+)/gi,
  /([A-Z0-9]_(?:KEY|SALT)(?:=|: )["']?)([^ \t\r\n"']+)/g,
  // A setting on a line of its own may hold spaces.
  new RegExp(
    `^([ \\t]{0,64}(?:- )?[\\w.-]{0,64}?${SECRET_NAME}(?::[ \\t]{1,32}|[ \\t]{1,32}=[ \\t]{1,32}))(?!files|compat|["'])([^ \\t\\r\\n][^\\r\\n]*)`,
    "gim",
  ),
  new RegExp(`((?:^|[ \\t"'])[\\w.-]{0,64}?${SECRET_NAME}=)(?!["'\\\\])([^ \\t\\r\\n"']+)`, "gim"),
  new RegExp(
    `(${SECRET_NAME}(?:\\\\?["'])?[ \\t]{0,8}(?:=>|[:=]|["'],(?= ?'))[ \\t]{0,8})(${QUOTED}|\\\\"[^"\\n]{1,512}\\\\"|[^ \\t\\r\\n"'&,;]+)`,
    "gi",
  ),
  new RegExp(
    `((?:--[\\w-]{0,32}?${SECRET_NAME}|requirepass|masterauth|remote_password|bridge_psk|identified by|with password)[ \\t]{1,8})(${QUOTED}|[^ \\t\\r\\n-][^ \\t\\r\\n]*)`,
    "gi",
  ),
  new RegExp(`(<[\\w.-]{0,32}?${SECRET_NAME}>)([^<\\n]{1,4096})(?=</)`, "gi"),
  /(\b(?:mysql|mariadb)[\w-]{0,16} (?:[^\n]{0,200}? )?-p|\bredis-cli (?:[^\n]{0,200}? )?-a |\bsshpass -p ?|\bcurl (?:[^\n]{0,200}? )?(?:-u|--user) [^ \n:]{1,64}:)([^ \t\r\n]+)/g,
  /()\b((?:gh[pousr]_|github_pat_|glpat-|xox[abprs]-|sk-(?=[\w-]{24})|sk_live_|tskey-|hvs\.|AGE-SECRET-KEY-)[\w-]{12,}|(?:AKIA|ASIA)[A-Z0-9]{16}\b)/g,
  /()(?<![\w-])(eyJ[\w-]{8,}\.eyJ[\w-]{8,}\.[\w-]*|\$(?:[156y]|2[aby]|apr1|argon2id?)\$[\w./$=,+]{20,})/g,
];

/** Most text holds none of these, and skips the rules. */
const CLUE =
  /pass|pw|_salt|secret|token|key|psk|cred|auth|bearer|cookie|identified|:\/\/|mysql|mariadb|redis-cli|curl|gh[pousr]_|github_pat|glpat|xox|sk[-_]|hvs\.|a[ks]ia|eyj|\$\w{1,8}\$/i;
const KEY_EDGE = /(-----(?:BEGIN|END) [A-Z0-9 ]{0,32}PRIVATE KEY(?: BLOCK)?-----)/;

function hide(whole: string, kept: string, secret: string): string {
  if (NO_SECRET.test(secret) && !/^["']?[{[]\w/.test(secret)) return whole;
  const [quote = ""] = /^\\?["']/.exec(secret) ?? [];
  return secret.startsWith(MASK) ? whole : kept + quote + MASK + quote;
}

const BINARY = /[\x00-\x08\x0e-\x1a\x1c-\x1f]/;

const applyRules = (text: string): string => RULES.reduce((masked, rule) => masked.replace(rule, hide), text);

/** Binary data holds a short clue by chance, so there only what reads as text is masked. */
function maskLine(line: string): string {
  if (!CLUE.test(line)) return line;
  if (!BINARY.test(line)) return applyRules(line);
  return line.replace(/[ -~]{7,}/g, (run) =>
    run.length >= 20 || /password|secret|token/i.test(run) ? applyRules(run) : run,
  );
}

function maskWords(text: string): string {
  return CLUE.test(text) ? text.split("\n").map(maskLine).join("\n") : text;
}

/** Takes a text in pieces that end at line ends, and remembers whether it is inside a private key. Keeps the line count. */
export function createMasker(): (text: string) => string {
  let insideKey = false;
  const maskKey = (text: string): string => {
    // A key's body is long runs of base64. A log that only mentions the opening line must stay readable.
    return maskWords(text.replace(/[A-Za-z0-9+/=]{16,}|^[ \t]{0,64}[A-Za-z0-9+/=]+(?=\r?$)/gm, MASK));
  };
  return (text) => {
    if (!insideKey && !text.includes("PRIVATE KEY")) return maskWords(text);
    const pieces = text.split(KEY_EDGE).map((piece, index) => {
      if (index % 2 === 0) return insideKey ? maskKey(piece) : maskWords(piece);
      insideKey = piece.startsWith("-----BEGIN");
      return piece;
    });
    return pieces.join("");
  };
}

export function maskText(text: string): string {
  return createMasker()(text);
}
