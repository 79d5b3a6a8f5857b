// Where masking has to start, for a command that wants only a later part of a file.
import type { OpenedFile } from "../../../guard/paths/open.ts";
import { readBytes } from "../../../guard/paths/read.ts";
import type { FileKind } from "../../../mask/file.ts";
import { mayOpenKey } from "../../../mask/text.ts";
import { canSkipTo } from "../../common/content.ts";
import { NEWLINE } from "./inputs.ts";

/** A key that starts further back than this does not reach into the wanted part. */
export const MARGIN_BYTES = 1024 * 1024;

/** Only an open key carries over from one line to the next. With none in the margin, the line's own start will do. */
export async function maskingStart(file: OpenedFile, kind: FileKind, wanted: number): Promise<number> {
  const from = wanted - MARGIN_BYTES;
  if (!canSkipTo(from, kind)) return 0;
  const margin = await readBytes(file, from, MARGIN_BYTES);
  return mayOpenKey(margin) ? from : from + margin.lastIndexOf(NEWLINE) + 1;
}
