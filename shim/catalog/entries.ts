// The whole catalog. What is not listed here is refused.
import { DOCKER_ADVICE, DOCKER_FAMILIES } from "./docker/index.ts";
import type { Advice, Entry } from "./entry.ts";
import { entriesIn, type Family } from "./family.ts";
import { FILE_ADVICE, FILE_FAMILIES } from "./files/index.ts";
import { FILTER_FAMILIES } from "./filters/index.ts";
import { GLUE, GLUE_ADVICE } from "./glue.ts";
import { NET_ADVICE, NET_FAMILIES } from "./net/index.ts";
import { SYSTEM_ADVICE, SYSTEM_FAMILIES } from "./system/index.ts";
import { SYSTEMD_ADVICE, SYSTEMD_FAMILIES } from "./systemd/index.ts";

export const FAMILIES: Family[] = [
  ...DOCKER_FAMILIES,
  ...SYSTEMD_FAMILIES,
  ...SYSTEM_FAMILIES,
  ...NET_FAMILIES,
  ...FILE_FAMILIES,
  ...FILTER_FAMILIES,
  GLUE,
];

export const allEntries = (): Entry[] => entriesIn(FAMILIES);

/** Every entry of that program, among others. */
export const entriesFor = (program: string): Entry[] =>
  entriesIn(FAMILIES.filter(({ programs }) => programs.includes(program)));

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
