import { mkdtempSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { output, run } from "./run.ts";

export type KeyType = "ed25519" | "ecdsa" | "rsa";

export interface Key {
  /** The private key's file. The public key is beside it, with `.pub` added. */
  path: string;
  /** `<type> <base64>`, with no comment. */
  publicKey: string;
}

export async function createKey(folder: string, type: KeyType = "ed25519"): Promise<Key> {
  const path = join(mkdtempSync(join(folder, "key-")), `id_${type}`);
  const size = type === "rsa" ? ["-b", "2048"] : [];
  await output(run(["ssh-keygen", "-q", "-t", type, ...size, "-N", "", "-C", "lab", "-f", path]));
  return { path, publicKey: readFileSync(`${path}.pub`, "utf8").split(" ", 2).join(" ") };
}
