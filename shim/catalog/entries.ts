// The whole catalog. What is not listed here is refused.
import type { Advice, Entry } from "./entry.ts";

export const ENTRIES: Entry[] = [];

export const ADVICE: Advice[] = [];
