import { readFileSync } from "node:fs";

/** Places in /proc/PID/stat, counted from the program's name. */
const FIELDS = { name: 0, parent: 2, startTime: 20 };

/** Undefined where the process has ended. */
export function processField(pid: number, field: keyof typeof FIELDS): string | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, "latin1");
    const nameEnd = stat.lastIndexOf(")");
    const fields = [stat.slice(stat.indexOf("(") + 1, nameEnd), ...stat.slice(nameEnd + 2).split(" ")];
    return fields[1] === "Z" ? undefined : fields[FIELDS[field]];
  } catch {
    return undefined;
  }
}
