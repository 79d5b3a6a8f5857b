/** OpenSSH's pattern lists: some pattern must match, and none that starts with `!` may. */
export function matchesList(patterns: string[], ...names: string[]): boolean {
  let matched = false;
  for (const pattern of patterns) {
    const negated = pattern.startsWith("!");
    if (!names.some((name) => matchesPattern(negated ? pattern.slice(1) : pattern, name))) continue;
    if (negated) return false;
    matched = true;
  }
  return matched;
}

/** Only `*` and `?` are special, so `[host]:port` is plain text. A regular expression could backtrack for minutes. */
export function matchesPattern(pattern: string, name: string): boolean {
  let at = 0;
  let star = -1;
  let resume = 0;
  for (let position = 0; position < name.length; ) {
    if (pattern[at] === "*") {
      star = ++at;
      resume = position;
    } else if (pattern[at] === "?" || pattern[at] === name[position]) {
      at++;
      position++;
    } else if (star !== -1) {
      at = star;
      position = ++resume;
    } else {
      return false;
    }
  }
  while (pattern[at] === "*") at++;
  return at === pattern.length;
}
