import type { Entry } from "../entry.ts";
import { GREP_ENTRIES } from "./grep.ts";
import { LANGUAGE_ENTRIES } from "./languages.ts";
import { TEXT_ENTRIES } from "./text.ts";

export const FILTER_ENTRIES: Entry[] = [...GREP_ENTRIES, ...TEXT_ENTRIES, ...LANGUAGE_ENTRIES];
