/** The second is "-----BEGIN" in base64, as secret stores hold it. */
const PRIVATE_KEY = /PRIVATE KEY-|^LS0tLS1CRUdJT|PuTTY-User-Key/;
const PUBLIC_KEY = /\b(ssh|ecdsa)-\S+\s+AAAA/;

/** What is wrong with a value that should be a path. Never quotes it: every later message would print a key in full. */
export function findPathMistake(value: string): string | undefined {
  if (PRIVATE_KEY.test(value)) return "must be a path, but holds a private key. Its text goes in POSTERN_PRIVATE_KEY";
  if (PUBLIC_KEY.test(value)) {
    return "must be a path, but holds a public key. The text of host keys goes in POSTERN_KNOWN_HOSTS_DATA";
  }
  if (/^\$[{A-Z]/.test(value))
    return "starts with a variable, which is not expanded. Write the path out, or start it with ~";
  return undefined;
}
