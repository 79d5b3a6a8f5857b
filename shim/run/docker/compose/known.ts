// What the engine knows of Compose projects: the labels on their containers.
import type { Captured } from "../../../exec.ts";
import type { Context } from "../../runner.ts";
import { askDocker, failure } from "../client.ts";
import { parseJson, stringsOf } from "../json.ts";

export interface Member {
  name: string;
  project: string;
  service: string;
  folder: string;
  files: string[];
  /** The sources of its mounts. */
  mounts: string[];
}

const LABELS = ["project", "service", "project.working_dir", "project.config_files"];
const FIELDS = [".Names", ".Mounts", ...LABELS.map((label) => `(.Label "com.docker.compose.${label}")`)];

export async function listMembers(context: Context): Promise<Member[] | Captured> {
  const format = `--format=[${FIELDS.map((field) => `{{json ${field}}}`).join(",")}]`;
  const argv = ["docker", "ps", "--all", "--no-trunc", "--filter=label=com.docker.compose.project", format];
  const listed = await askDocker(argv, context);
  if (listed.code !== 0) return failure(listed.stderr, listed.code);
  return listed.stdout.split("\n").flatMap((line) => {
    const [names = "", mounts = "", project, service = "", folder = "", files = ""] = stringsOf(
      parseJson(line) ?? null,
    );
    // A link adds a name with a slash in it.
    const name = names.split(",").find((each) => !each.includes("/")) ?? names;
    return project ? { name, project, service, folder, files: files.split(","), mounts: mounts.split(",") } : [];
  });
}
