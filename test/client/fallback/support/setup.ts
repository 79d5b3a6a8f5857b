import { join } from "node:path";
import type { TestContext } from "node:test";
import { loadSettings } from "../../../../client/config/index.ts";
import { scratch } from "../../support.ts";
import { startGithub } from "./github.ts";

export const MANIFEST = "## Hosts\n\n| Host |\n|---|\n| nas |\n";

/** A mounted repo that lists `nas`, whose origin is the stand-in for GitHub. */
export async function mountRepo(t: TestContext, files: Record<string, string> = {}) {
  const inRepo = Object.entries({ "CLAUDE-OPS.md": MANIFEST, ...files });
  const home = scratch(Object.fromEntries(inRepo.map(([path, text]) => [`repos/infra/${path}`, text])));
  const checkout = join(home, "repos/infra");
  const github = await startGithub(checkout);
  t.after(github.stop);
  const logged: string[] = [];
  const env = {
    HOME: home,
    POSTERN_RUNTIME_DIR: join(home, "run"),
    CLAUDEOPS_REPOS_DIR: join(home, "repos"),
    CLAUDEOPS_TIER: "2",
    ...github.env,
  };
  const settings = (more = {}) => loadSettings({ log: (line) => logged.push(line) }, { ...env, ...more });
  return { home, checkout, github, env, settings, logged };
}
