// Formats that no mask can see into, known by their first bytes, or by name where they have no mark.

const DATABASE = "a database";
const DUMP = "a dump of a database";
const ARCHIVE = "an archive";
const KEY_STORE = "a key or a key store";

/** Each is tried on the first bytes, read as Latin-1. */
const MARKS: [RegExp, string][] = [
  // SQLite, with its write-ahead log and its journal.
  [/^(?:SQLite format 3\0|\x37\x7f\x06[\x82\x83]|\xd9\xd5\x05\xf9\x20\xa1\x63\xd7)/, DATABASE],
  // Bolt, LMDB, Berkeley DB, GDBM, Samba's TDB, H2, LiteDB and DuckDB.
  [
    /^.{16}(?:\xed\xda\x0c\xed|\xde\xc0\xef\xbe)|^.{12}(?:\x61\x15\x06|\x62\x31\x05)\0|^[\xcd-\xcf]\x9a\x57\x13/s,
    DATABASE,
  ],
  [/^(?:TDB file\n|H:2,|.{25,40}\*\* This is a LiteDB|.{8}DUCK\x40?\0)/s, DATABASE],
  // Redis's snapshot and its append-only file, pg_dump, mongodump, and MySQL's binary log.
  [/^(?:(?:REDIS|VALKEY)\d{3}|\*2\r\n\$6\r\nSELECT|PGDMP|\x6d\xe2\x99\x81|\xfebin)/, DUMP],
  [/^(?:--|#) (?:(?:MySQL|MariaDB|phpMyAdmin SQL|PostgreSQL database(?: cluster)?) dump|Adminer \d)/im, DUMP],
  [/^(?:PK\x03\x04|7z\xbc\xaf|Rar!\x1a|07070[127][\dA-Fa-f]{70}|hsqs.{8}\0|.{257}ustar[\0 ])/s, ARCHIVE],
  [/^b0(?:VIM|nano) /, "an editor's swap file"],
  [/^\x7fELF.{12}\x04\0/s, "a dump of a program's memory"],
  [/^(?:\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\n\r\r\n.{4}\x4d\x3c\x2b\x1a)/s, "a capture of network traffic"],
  // A private key or PKCS #12 in DER, Java's key stores, KeePass and PuTTY.
  [/^\x30(?:[\x2e-\x7f]|\x81.|\x82..)\x02\x01[\0\x01\x03][\x02\x04\x30]/s, KEY_STORE],
  [/^(?:\xfe\xed\xfe\xed|\xce\xce\xce\xce|\x03\xd9\xa2\x9a|PuTTY-User-Key-File)/, KEY_STORE],
];
const MARK_BYTES = 512;

/** These count only for content that is not text. */
const BINARY_NAMES: [RegExp, string][] = [
  [
    /\.(?:db3?|sqlite3?|ibd|myd|mad|ldb|sst|wt|mdb|rdb|bson|kdb)(?:-\w+)?$|\/(?:ibdata|ib_logfile|aria_log\.)\d+$/i,
    DATABASE,
  ],
  [/\/(?:base\/\d+|global)\/\d+[\w.]*$|\/(?:pg_wal|pg_xlog|#innodb_redo)\/|\/\d{6}\.log$|\/WiredTiger/, DATABASE],
  [/\.(?:tar|cpio|dump)$/i, ARCHIVE],
  [/\/objects\/(?:[\da-f]{2}\/[\da-f]{38,62}|pack\/.*\.pack)$/, "a packed part of git's history"],
  [/\/secring\.gpg$|\/(?:luks|crypt|keys)[\w.-]*\/[\w-]+$|(?:key|secret)[\w-]*(?:\.(?:bin|dat|der|raw))?$/i, KEY_STORE],
];

const COMPRESSIONS: [RegExp, string][] = [
  [/^\x1f\x8b\x08/, "zcat"],
  [/^\xfd7zXZ\0/, "xzcat"],
  [/^BZh\d1AY&SY/, "bzcat"],
  [/^(?:\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)/, "zstdcat"],
  [/^\x04\x22\x4d\x18/, "lz4cat"],
];

export const isBinary = (head: string): boolean => /[\0-\x06\x0e-\x1a\x1c-\x1f]/.test(head.slice(0, MARK_BYTES));

const firstMatch = (table: [RegExp, string][], text: string): string | undefined =>
  table.find(([pattern]) => pattern.test(text))?.[1];

/** The program that unpacks this content, if it is compressed. */
export const unpackerOf = (head: string): string | undefined => firstMatch(COMPRESSIONS, head);

/** A script that only defines tables holds no rows, but only one that was seen whole is known to be that. */
function isSqlWithRows(path: string, head: string, isWhole: boolean): boolean {
  // The first test only spares most texts the second, which is far slower.
  const hasRows =
    / INTO | FROM stdin/i.test(head) &&
    /^(?:(?:INSERT|REPLACE)(?: OR \w+| IGNORE)? INTO |COPY [^\n]{1,2000} FROM stdin)/im.test(head);
  return /\.(?:p?sql|dump)$/i.test(path)
    ? hasRows || !isWhole
    : hasRows && /^(?:CREATE TABLE|BEGIN|LOCK TABLES)/im.test(head);
}

/** What the content is, where it is of a format that is withheld. */
export function withheldFormat(path: string, head: string, isWhole: boolean): string | undefined {
  const marked = firstMatch(MARKS, head.slice(0, MARK_BYTES));
  if (marked) return marked;
  if (!isBinary(head)) return isSqlWithRows(path, head, isWhole) ? DUMP : undefined;
  return firstMatch(BINARY_NAMES, path);
}
