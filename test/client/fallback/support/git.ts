import { output, run } from "../../../lab/support/run.ts";

const ISOLATED = { PATH: process.env.PATH, GIT_CONFIG_NOSYSTEM: "1", GIT_CONFIG_GLOBAL: "/dev/null" };

export function git(folder: string, ...words: string[]): Promise<string> {
  const author = ["-c", "user.name=Lab", "-c", "user.email=lab@example.org"];
  return output(run(["git", "-C", folder, ...author, ...words], { env: ISOLATED }));
}

/** Makes `folder` a checkout of `origin`, with all its files in one commit on main. */
export async function commitAll(folder: string, origin: string): Promise<void> {
  await git(folder, "init", "--quiet", "--initial-branch=main");
  await git(folder, "add", "--all");
  await git(folder, "commit", "--quiet", "--message=Start");
  await git(folder, "remote", "add", "origin", origin);
}
