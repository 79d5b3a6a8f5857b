// What a Compose write must pass besides the rules for its project.
import type { Call } from "../../../catalog/call.ts";
import { isRefusal, type Refusal, refuse } from "../../../catalog/refusal.ts";
import { type Captured, captureProgram } from "../../../exec.ts";
import type { Context, Targets } from "../../runner.ts";
import { failure } from "../client.ts";
import { judgeContainers } from "../containers.ts";
import { DOCKER_HOME } from "../environment.ts";
import { at, itemsOf, type Json, parseJson } from "../json.ts";
import type { Member } from "./known.ts";
import { composeOptions, composeStart } from "./program.ts";
import type { Found } from "./project.ts";
import { containersTouched, servicesNamed } from "./touched.ts";

async function loadModel(call: Call, project: Found, context: Context): Promise<{ model: Json } | Captured> {
  // Naming a service turns its profile on.
  const profiles = servicesNamed(call).length > 0 ? ["--profile=*"] : [];
  const argv = [...composeStart(call, project, context.policy), ...profiles, "config", "--format=json"];
  const loaded = await captureProgram(argv, context, composeOptions(project.folder, context.policy));
  const model = loaded.code === 0 ? parseJson(loaded.stdout) : undefined;
  return model
    ? { model }
    : failure(`${loaded.stderr}Compose 2 or later must be able to load the project.\n`, loaded.code);
}

/** Compose finds containers by the project's name alone, so a name must not lead out of the folder. */
async function judgeName(call: Call, project: Found, name: string, context: Context): Promise<Refusal | undefined> {
  const { folder, own, others } = project;
  const stranger = others.find((member) => member.project === name && member.folder);
  if (stranger) {
    const why = `The project ${name} was started from ${stranger.folder}, not from ${folder}`;
    return refuse("policy", `${why}. Run Compose there, or leave it to a person.`, name);
  }
  if (!project.name || own.some((member) => member.project === name)) return undefined;
  const usual = await loadModel(call, { ...project, name: undefined }, context);
  if ("model" in usual && at(usual.model, "name") === name) return undefined;
  return refuse("catalog", `-p ${name} would make a second copy of the project in ${folder}. Leave it out.`, name);
}

/** A project that a person started without sudo has that person's home for `~`. Root's would hide its data. */
function judgeHome(model: Json, members: Member[]): Refusal | undefined {
  for (const { name, service, mounts } of members) {
    const sources = itemsOf(at(model, "services", service, "volumes")).map((volume) => String(at(volume, "source")));
    for (const source of sources.filter((each) => each.startsWith(`${DOCKER_HOME}/`) && !mounts.includes(each))) {
      const mounted = mounts.find((mount) => mount.endsWith(source.slice(DOCKER_HOME.length)));
      if (!mounted) continue;
      const why = `${name} mounts ${mounted}, and up would mount ${source} instead, since ~ is root's home here`;
      return refuse("protected", `${why}. Use restart, or have a person write the path out in the Compose file.`, name);
    }
  }
  return undefined;
}

export async function judgeWrite(call: Call, project: Found, context: Context): Promise<Targets | Refusal | Captured> {
  const loaded = await loadModel(call, project, context);
  if (!("model" in loaded)) return loaded;
  const name = String(at(loaded.model, "name"));
  const members = [...project.own, ...project.others].filter((member) => member.project === name);
  const touched = containersTouched(call, loaded.model, members);
  const recreated = call.words[0] === "up" ? members.filter((member) => touched.includes(member.name)) : [];
  const verdict =
    (await judgeName(call, project, name, context)) ??
    judgeHome(loaded.model, recreated) ??
    judgeContainers([...new Set(touched)], context);
  return isRefusal(verdict) ? verdict : { targets: [`project:${name}`, ...verdict.targets] };
}
