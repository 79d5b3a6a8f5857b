// Each tool hands its arguments to the library, and holds no rule of its own.
import type { McpServer } from "@modelcontextprotocol/server";
import type { Tier } from "../../shim/contract/operation-schema.ts";
import { deservesAdvice } from "../access/discovery/failed-logins.ts";
import { toAccessMap } from "../access/map.ts";
import type { Status } from "../access/types.ts";
import { answer, READ_ONLY } from "./answer.ts";
import { discoverAnswer, readArguments, runAnswer, writeArguments } from "./schemas.ts";
import type { Service } from "./service.ts";

const RAN: Status[] = ["ok", "failed"];
const WROTE: Status[] = ["ok", "dry_run"];

export function registerHostTools(server: McpServer, service: Service): void {
  const { client, calls } = service;
  const { tier } = client.settings;

  server.registerTool(
    "discover",
    {
      title: "Discover access",
      description:
        "Find which user can log in to each host, and whether as root, with sudo, limited (reads only) or not at all. " +
        "Call it once a cycle, unless an earlier tier did: read and write use its map and never probe.",
      outputSchema: discoverAnswer,
      annotations: { ...READ_ONLY, openWorldHint: true },
    },
    (context) =>
      calls.run(context, async () => {
        const cycle = await client.discover(service.options);
        service.map = undefined;
        const failures = cycle.hosts
          .filter(({ access }) => access.method === "unreachable")
          .flatMap((report) =>
            report.failures.map((failure) => {
              const next = deservesAdvice(failure, report) ? failure.next : "";
              return { host: report.host.host, ...failure, next };
            }),
          );
        return answer({ ssh_access_map: toAccessMap(cycle), failures });
      }),
  );

  server.registerTool(
    "read",
    {
      title: "Run a read-only command",
      description:
        "Run ordinary diagnostic commands on hosts, such as `docker logs --tail 50 web 2>&1 | grep -i error`, " +
        "`systemctl status nginx` or `df -h`. Pipes into filters, && and ; work, and a leading sudo reads as root. " +
        "So do $(…), variables, loops and xargs, but not >, & or follow modes. Anything that would change a host is refused.",
      inputSchema: readArguments,
      outputSchema: runAnswer,
      annotations: { ...READ_ONLY, openWorldHint: true },
    },
    ({ hosts, command, timeout, max_output: maxOutput }, context) =>
      calls.run(context, async (signal) => {
        const results = await client.read(hosts, command, {
          map: service.map,
          timeout,
          maxOutput,
          signal,
        });
        return answer({ results }, !results.some(({ status }) => RAN.includes(status)));
      }),
  );

  if (tier === 1) return;
  server.registerTool(
    "write",
    {
      title: "Change a host",
      description:
        `Run one remediation at tier ${tier}, such as \`docker restart web\`, on named hosts, one at a time, up to the ` +
        "first failure. With the status needs_human, report its pull request or its commands. With unknown or " +
        "timeout the write may have run: read the host's state before you repeat it.",
      inputSchema: writeArguments,
      outputSchema: runAnswer,
      annotations: { readOnlyHint: false, destructiveHint: true, idempotentHint: false, openWorldHint: true },
    },
    ({ hosts, command, reason, timeout, max_output: maxOutput, dry_run: dryRun, tier: asked = tier }, context) =>
      calls.run(context, async (signal) => {
        const limits = { timeout, maxOutput, tier: Math.min(asked, tier) as Tier };
        const results = await client.write(hosts, command, { map: service.map, reason, dryRun, ...limits, signal });
        return answer({ results }, !results.every(({ status }) => WROTE.includes(status)));
      }),
  );
}
