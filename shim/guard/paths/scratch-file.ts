// Masked copies, for a program that needs several files at once. They have no name, so nobody else can open them.
import { closeSync, constants, fchmodSync, openSync, writeFileSync } from "node:fs";

/** Node does not name this flag. */
const O_TMPFILE = 0o20000000 | constants.O_DIRECTORY;
/** Memory comes first, since a full disk is often what is being looked into. */
const FOLDERS = ["/dev/shm", "/tmp"];

/** The caller closes it, once. */
export interface Copy {
  descriptor: number;
  close(): void;
}

const copyAt = (descriptor: number): Copy => ({ descriptor, close: () => closeSync(descriptor) });

/** Undefined where there is no room. */
export function namelessCopy(pieces: Buffer[]): Copy | undefined {
  for (const folder of FOLDERS) {
    let descriptor: number | undefined;
    try {
      descriptor = openSync(folder, O_TMPFILE | constants.O_RDWR, 0o600);
      // A confined program opens it again through its descriptor, as another account.
      fchmodSync(descriptor, 0o444);
      for (const piece of pieces) writeFileSync(descriptor, piece);
      return copyAt(descriptor);
    } catch {
      if (descriptor !== undefined) closeSync(descriptor);
    }
  }
  return undefined;
}
