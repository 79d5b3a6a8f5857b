// All that Postern offers: no SHA-1, MD5, DSA or CBC. Within each list the cheapest comes first.
import type { Algorithms, ServerHostKeyAlgorithm } from "ssh2";

const HOST_KEYS: ServerHostKeyAlgorithm[] = [
  "ssh-ed25519",
  "ecdsa-sha2-nistp256",
  "ecdsa-sha2-nistp384",
  "ecdsa-sha2-nistp521",
  "rsa-sha2-512",
  "rsa-sha2-256",
];

/** `pinnedTypes` are asked for first, since a host with several keys shows only one. */
export function algorithmsFor(pinnedTypes: string[]): Algorithms {
  const pinned = HOST_KEYS.filter((name) => pinnedTypes.includes(name.startsWith("rsa-") ? "ssh-rsa" : name));
  return {
    kex: [
      "curve25519-sha256",
      "curve25519-sha256@libssh.org",
      "ecdh-sha2-nistp256",
      "ecdh-sha2-nistp384",
      "ecdh-sha2-nistp521",
      "diffie-hellman-group14-sha256",
      "diffie-hellman-group16-sha512",
      "diffie-hellman-group18-sha512",
      "diffie-hellman-group-exchange-sha256",
    ],
    serverHostKey: [...new Set([...pinned, ...HOST_KEYS])],
    cipher: [
      "aes128-gcm@openssh.com",
      "aes256-gcm@openssh.com",
      "aes128-ctr",
      "aes192-ctr",
      "aes256-ctr",
      "chacha20-poly1305@openssh.com",
    ],
    hmac: ["hmac-sha2-256-etm@openssh.com", "hmac-sha2-512-etm@openssh.com", "hmac-sha2-256", "hmac-sha2-512"],
    compress: ["none"],
  };
}
