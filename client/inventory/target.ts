import { readName, readPort, readUser } from "./fields.ts";
import type { Declaration } from "./merge.ts";
import type { Written } from "./place.ts";

/** Reads `[ssh://][user@]host[:port]`. An IPv6 address needs brackets to take a port. */
export function readTarget({ text, place }: Written): Declaration {
  const plain = text.replace(/^ssh:\/\/([^/]*)\/?$/i, "$1");
  const at = plain.lastIndexOf("@");
  const rest = plain.slice(at + 1);
  const [, host = rest, port] = /^\[([^\]]+)\](?::(.*))?$/.exec(rest) ?? /^([^:/]+):([^:/]*)$/.exec(rest) ?? [];
  return {
    place,
    host: readName({ text: host, place }),
    port: port === undefined ? undefined : readPort({ text: port, place }),
    user: at < 0 ? undefined : readUser({ text: plain.slice(0, at), place }),
  };
}

/** The hosts of the command line. One name with several ports is several hosts, each named `host:port`. */
export function readTargets(targets: string[]): Declaration[] {
  const declarations = targets.flatMap((argument) =>
    argument
      .replace(/,\s*$/, "")
      .split(",")
      .map((text) => readTarget({ text: text.trim(), place: { argument } })),
  );
  const ports = new Map<string, Set<number>>();
  for (const { host, port = 22 } of declarations) ports.set(host, (ports.get(host) ?? new Set<number>()).add(port));
  return declarations.map((declaration) => {
    const { host, port = 22 } = declaration;
    if (ports.get(host)?.size === 1) return declaration;
    return { ...declaration, host: `${host.includes(":") ? `[${host}]` : host}:${port}`, address: host };
  });
}
