// A clock that jumped ahead looks just like a long pause, so retention does not go by today's date. It goes by the
// log: the date that was recorded seven days of use ago, plus one day for each day of use since. A jump thus counts as
// a single day until the clock has kept to it for a week of use.
import { linesBackward } from "./lines.ts";

export const DAY_MS = 24 * 60 * 60 * 1000;
const CONFIRMING_DAYS = 7;

/** Whole days since the epoch, in UTC. */
export function dayOf(time: number): number {
  return Math.floor(time / DAY_MS);
}

/** A day that has surely begun. `today` itself adds nothing to it. */
export function confirmedDay(fd: number, size: number, today: number): number {
  let earliest = today;
  let daysOfUse = 0;
  for (const line of linesBackward(fd, 0, size)) {
    const day = dayOf(Date.parse(/"time":"([^"]+)"/.exec(line)?.[1] ?? ""));
    if (day < earliest) {
      earliest = day;
      daysOfUse += 1;
    }
    if (daysOfUse === CONFIRMING_DAYS) break;
  }
  return earliest + daysOfUse - 1;
}
