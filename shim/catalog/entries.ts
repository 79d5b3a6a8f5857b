// The whole catalog. What is not listed here is refused.
import { DOCKER_ADVICE, DOCKER_ENTRIES } from "./docker/index.ts";
import type { Advice, Entry } from "./entry.ts";
import { FILE_ADVICE, FILE_ENTRIES } from "./files/index.ts";
import { FILTER_ENTRIES } from "./filters/index.ts";
import { GLUE, GLUE_ADVICE } from "./glue.ts";
import { NET_ADVICE, NET_ENTRIES } from "./net/index.ts";
import { SYSTEM_ADVICE, SYSTEM_ENTRIES } from "./system/index.ts";
import { SYSTEMD_ADVICE, SYSTEMD_ENTRIES } from "./systemd/index.ts";

export const ENTRIES: Entry[] = [
  ...DOCKER_ENTRIES,
  ...SYSTEMD_ENTRIES,
  ...SYSTEM_ENTRIES,
  ...NET_ENTRIES,
  ...FILE_ENTRIES,
  ...FILTER_ENTRIES,
  ...GLUE,
];

export const ADVICE: Advice[] = [
  ...DOCKER_ADVICE,
  ...SYSTEMD_ADVICE,
  ...SYSTEM_ADVICE,
  ...NET_ADVICE,
  ...FILE_ADVICE,
  ...GLUE_ADVICE,
];

/** Granted like entries, but sent as streams and not as lines. */
export const TRANSFERS = ["get", "put"];
