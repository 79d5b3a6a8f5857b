import { buildArgv, operandValues } from "../../catalog/call.ts";
import type { Runner } from "../runner.ts";
import { runDocker } from "./client.ts";
import { compose, composeAnywhere, composeConfig } from "./compose/runners.ts";
import { execWrite, lifecycle } from "./containers.ts";
import { history } from "./history.ts";
import { inspect } from "./inspect.ts";

const plain: Runner = { run: (call, io) => runDocker(buildArgv(call), io) };

export const DOCKER_RUNNERS: Record<string, Runner> = {
  docker: plain,
  "docker inspect": inspect,
  "docker history": history,
  "docker lifecycle": lifecycle,
  "docker exec write": execWrite,
  "docker pull": { ...plain, check: async (call) => ({ targets: operandValues(call).map((name) => `image:${name}`) }) },
  compose,
  "compose config": composeConfig,
  "compose anywhere": composeAnywhere,
};
