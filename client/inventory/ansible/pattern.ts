import { INVENTORY_LIMITS, TOO_MANY_HOSTS } from "../limits.ts";
import { fault, type Place, show, type Written } from "../place.ts";

const RANGE = /\[(\d*|[a-z]):(\d+|[a-z])(?::(\d+))?\]/i;
const LETTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";

/** Reads a host entry such as `web[01:20].example.org:2222` or `[2001:db8::7]:22`. */
export function expandPattern({ text, place }: Written): { names: string[]; port: string | undefined } {
  if (text.length > 300) throw fault(place, `${show(text)} is too long for a host name. Check the line.`);
  const [, pattern = text, port] =
    /^\[(.*:.*:.*)\](?::(\w+))$/.exec(text) ?? /^((?:[^:[\]]|\[[^\]]*\])+):(\w+)$/.exec(text) ?? [];
  let names = [pattern];
  for (let range = RANGE.exec(pattern); range; range = RANGE.exec(names[0] ?? "")) {
    const values = valuesOf(range, INVENTORY_LIMITS.hosts / names.length, place);
    names = names.flatMap((name) => values.map((value) => name.replace(RANGE, value)));
  }
  return { names, port };
}

function valuesOf([range, start = "", end = "", stride = "1"]: RegExpExecArray, most: number, place: Place): string[] {
  const isLetters = /\D/.test(start) && /\D/.test(end);
  const [first = 0, last = 0] = [start, end].map((bound) => (isLetters ? LETTERS.indexOf(bound) : Number(bound)));
  const width = /^0./.test(start) ? start.length : 0;
  const step = Number(stride);
  if (!(first <= last) || step === 0 || (width > 0 && end.length !== width)) {
    throw fault(place, `${show(range)} is not a range. Write it low to high, as in [1:10], [01:10] or [a:f].`);
  }
  const length = Math.floor((last - first) / step) + 1;
  if (!(length <= most)) throw fault(place, TOO_MANY_HOSTS);
  return Array.from({ length }, (_, index) => first + index * step).map((value) =>
    isLetters ? LETTERS.charAt(value) : String(value).padStart(width, "0"),
  );
}
