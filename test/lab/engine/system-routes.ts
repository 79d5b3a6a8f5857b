import { summarise } from "./container-json.ts";
import { API_VERSION, ENGINE_VERSION, jsonLines, passes, type Routes } from "./http.ts";
import { describeVolume, summariseImage } from "./object-routes.ts";
import { CREATED, CREATED_SECONDS } from "./state.ts";

export const systemRoutes: Routes = {
  "(?:GET|HEAD) /_ping": () => ({ bytes: "OK" }),
  "GET /version": () => ({
    json: { Version: ENGINE_VERSION, ApiVersion: API_VERSION, MinAPIVersion: "1.24", Os: "linux", Arch: "amd64" },
  }),
  "GET /info": ({ containers, images }) => ({
    json: {
      ID: "stand-in",
      Name: "stand-in",
      ServerVersion: ENGINE_VERSION,
      Containers: containers.length,
      ContainersRunning: containers.filter(({ status }) => status === "running").length,
      ContainersStopped: containers.filter(({ status }) => status === "exited").length,
      Images: images.size,
      Driver: "overlay2",
      DriverStatus: [["Backing Filesystem", "extfs"]],
      LoggingDriver: "json-file",
      DockerRootDir: "/var/lib/docker",
      HttpProxy: "http://proxy:hunter2-at-the-proxy@proxy.example.org:3128",
      OSType: "linux",
      Architecture: "x86_64",
      NCPU: 2,
      MemTotal: 8589934592,
      SystemTime: CREATED,
      Swarm: { LocalNodeState: "inactive" },
    },
  }),
  "GET /system/df": ({ containers, images, volumes }) => ({
    json: {
      LayersSize: 561_000_000,
      Images: [...images].map(summariseImage),
      Containers: containers.map(summarise),
      Volumes: volumes.map((volume) => ({ ...describeVolume(volume), UsageData: { RefCount: 1, Size: 4096 } })),
    },
  }),
  // Each container has one event in its past. The stream always ends, as it does with `until`.
  "GET /events": ({ containers }, request) =>
    jsonLines(
      containers.flatMap(({ id, name, image, labels, status }) => {
        const Action = status === "exited" ? "die" : "start";
        if (!request.query.since || !passes(request, labels, { container: name, event: Action })) return [];
        const Actor = { ID: id, Attributes: { ...labels, image, name } };
        return { Type: "container", Action, Actor, scope: "local", time: CREATED_SECONDS };
      }),
    ),
};
