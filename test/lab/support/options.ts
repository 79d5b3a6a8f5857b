import type { ContainerSpec } from "../engine/index.ts";
import type { KeyType } from "./keys.ts";
import type { FileOptions } from "./sandbox.ts";

export interface UserOptions {
  /** What the lab's key gets on this account: the forced command (the default), a plain shell, or nothing. */
  login?: "shim" | "shell" | "none";
  /** Passwordless sudo for everything, or only the two entries that the role writes. */
  sudo?: "all" | "shim";
  /** Made if missing. `docker` owns the engine's socket. */
  groups?: string[];
  shell?: string;
  password?: string;
  /** The name in the forced command's `--key`; `agent` by default. */
  keyName?: string;
  /** Added to the key's line, such as `from="127.0.0.1"`. */
  keyOptions?: string;
  /** More lines for `authorized_keys`. `forcedLine` makes one that leads to the shim. */
  authorizedKeys?: string[];
}

export interface HostOptions {
  /** The host's name in manifests, and its hostname. */
  name?: string;
  /** The default is `{ root: {} }`. Root exists either way, but takes the key only where it is listed. */
  users?: Record<string, UserOptions>;
  /** Debian's OpenSSH (the default), conda-forge's current OpenSSH, or Dropbear. */
  server?: "openssh" | "current" | "dropbear";
  /** Lines that outrank the lab's own in `sshd_config`. From a `Match` line on, they go to its end. */
  sshdConfig?: string;
  hostKeyTypes?: KeyType[];
  /** Answers on every loopback address, so that one OpenSSH can play hundreds of hosts: see `aliases`. */
  everyAddress?: boolean;
  /** False leaves the shim and its policy out, as on a host that the role has not seen. */
  shim?: boolean;
  /** `version` is filled in; a string is written as it is. With none, the host only reads. */
  policy?: Record<string, unknown> | string;
  /** More lines for sudoers. */
  sudoers?: string;
  /** The Node that runs the tests (the default), Node 18, or none. */
  node?: "current" | "18" | "none";
  /** The real Docker client and Compose, and the stand-in engine on `/run/docker.sock` (root:docker, 0660). */
  docker?: boolean | { containers?: ContainerSpec[] };
  files?: Record<string, string | ({ content: string } & FileOptions)>;
  /** Files or folders of the machine that appear read-only in the host, by their path there. */
  binds?: Record<string, string>;
  /** A script that runs as root in the host before its server starts. */
  setup?: string;
}
