// `docker exec` runs nothing here. It prints what the container's `programs` say, or else its own argv.
import { withContainer } from "./container-routes.ts";
import { frame, type Request, type Routes } from "./http.ts";
import type { State } from "./state.ts";

export const execRoutes: Routes = {
  "POST /containers/*/exec": withContainer((container, { body }, { execs, actions }) => {
    if (container.status !== "running") {
      return { status: 409, json: { message: `container ${container.id} is not running` } };
    }
    actions.push(`exec ${container.name} ${body.Cmd.join(" ")}`);
    return { status: 201, json: { Id: String(execs.push({ container, argv: body.Cmd }) - 1) } };
  }),
  "GET /exec/*/json": (_state, _request, ID) => ({ json: { ID, Running: false, ExitCode: 0 } }),
};

/** The whole reply to `POST /exec/<id>/start`, which takes over its connection. */
export function streamExec({ execs }: State, { path }: Request): Buffer {
  const exec = execs[Number(path.split("/")[2])];
  if (!exec) return Buffer.from("HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\n\r\n");
  const output = exec.container.programs[exec.argv.join(" ")] ?? `${JSON.stringify(exec.argv)}\n`;
  const head = "HTTP/1.1 101 UPGRADED\r\nConnection: Upgrade\r\nUpgrade: tcp\r\n\r\n";
  return Buffer.concat([Buffer.from(head), frame(1, output)]);
}
