import type { Advice } from "../entry.ts";
import type { Family } from "../family.ts";
import { instead } from "../shorthand.ts";
import { CONTENTS } from "./contents.ts";
import { FIND } from "./find.ts";
import { NAMES } from "./names.ts";
import { FILE_WRITES } from "./writes.ts";

export const FILE_FAMILIES: Family[] = [NAMES, FIND, CONTENTS, FILE_WRITES];

export const FILE_ADVICE: Advice[] = [
  instead("there is no terminal: use cat, head, tail or grep", "less", "more", "zless", "view", "bat"),
  instead("use grep -r", "rg", "ag", "ack"),
  instead("use du -xh -d1 DIR | sort -h", "ncdu"),
  instead("use find DIR -name PATTERN", "locate", "fd"),
  instead("to test an archive, use zcat FILE >/dev/null", "gzip -t", "gunzip -t"),
  instead(
    "use openssl x509 -noout -dates -in FILE on the certificate's file",
    "openssl s_client",
    "certbot certificates",
  ),
  instead("use hexdump -C or od -c", "xxd"),
  instead(
    "files are edited and copied with postern get and postern put, at tier 3 and inside write_paths",
    ...["vi", "vim", "nano", "ed", "tee", "cp", "mv", "install", "dd", "rsync", "scp"],
  ),
  instead("use chown or chmod, inside write_paths", "setfacl", "chattr"),
];
