// The code behind each `runner` that the catalog names.

import { DOCKER_RUNNERS } from "./docker/index.ts";
import { FILE_WRITE_RUNNERS } from "./file-writes/index.ts";
import { FILE_RUNNERS } from "./files/index.ts";
import { FILTER_RUNNERS } from "./filters/index.ts";
import { GLUE_RUNNERS } from "./glue.ts";
import { NET_RUNNERS } from "./net/index.ts";
import { operationRunner } from "./operation.ts";
import type { Runner } from "./runner.ts";
import { SYSTEM_RUNNERS } from "./system/index.ts";
import { SYSTEMD_RUNNERS } from "./systemd/index.ts";

export const RUNNERS: Record<string, Runner> = {
  ...DOCKER_RUNNERS,
  ...SYSTEMD_RUNNERS,
  ...SYSTEM_RUNNERS,
  ...NET_RUNNERS,
  ...FILE_RUNNERS,
  ...FILE_WRITE_RUNNERS,
  ...FILTER_RUNNERS,
  ...GLUE_RUNNERS,
  operation: operationRunner,
};
