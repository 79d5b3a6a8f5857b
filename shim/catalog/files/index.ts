import type { Advice, Entry } from "../entry.ts";
import { instead } from "../shorthand.ts";
import { CONTENT_ENTRIES } from "./contents.ts";
import { FIND_ENTRY } from "./find.ts";
import { NAME_ENTRIES } from "./names.ts";
import { WRITE_ENTRIES } from "./writes.ts";

export const FILE_ENTRIES: Entry[] = [...NAME_ENTRIES, FIND_ENTRY, ...CONTENT_ENTRIES, ...WRITE_ENTRIES];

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
