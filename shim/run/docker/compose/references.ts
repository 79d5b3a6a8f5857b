// Follows `include`, `extends`, `env_file` and `label_file`, so that every file which defines a project is judged.
import { promises as fs } from "node:fs";
import { posix } from "node:path";
import { PassThrough, Readable } from "node:stream";
import type { Refusal } from "../../../catalog/refusal.ts";
import { type Captured, runProgram } from "../../../exec.ts";
import type { Context } from "../../runner.ts";
import { failure, isFailure } from "../client.ts";
import { DOCKER_HOME } from "../environment.ts";
import { at, entriesOf, itemsOf, type Json, parseJson, stringsOf } from "../json.ts";
import { existing, judgeWritable } from "./links.ts";
import { composeOptions, composeProgram, type Project } from "./program.ts";

const MOST_FILES = 200;

interface Source {
  file: string;
  /** What its relative paths start from. */
  base: string;
  /** What its variables come from. The last one wins. */
  envFiles: string[];
}

async function feedCompose(argv: string[], input: string, folder: string, context: Context): Promise<Captured> {
  const printed = { stdout: "", stderr: "" };
  const collect = (name: keyof typeof printed): PassThrough =>
    new PassThrough({ encoding: "utf8" }).on("data", (text) => {
      printed[name] += text;
    });
  const streams = { stdin: Readable.from([input]), stdout: collect("stdout"), stderr: collect("stderr") };
  const code = await runProgram(argv, { ...context, ...streams }, composeOptions(folder, context.policy));
  return { code, ...printed };
}

/**
 * The shim has no YAML parser, and Compose's model no longer shows where its parts came from. So Compose is given each
 * document as the value of an `x-` key, which it parses and interpolates, and otherwise leaves alone.
 */
async function readDocuments(source: Source, folder: string, context: Context): Promise<Json[] | Captured> {
  const bytes = await fs.readFile(source.file).catch((error: Error) => failure(`${error.message}\n`));
  if (isFailure(bytes)) return bytes;
  const ordered = bytes[0] === 0xfe && bytes.length % 2 === 0 ? bytes.swap16() : bytes;
  const text = ordered.toString(ordered[0] === 0xff ? "utf16le" : "utf8").replace(/^\ufeff/, "");
  if (!/include|extends|env_file|label_file/.test(text)) return [];
  const documents = text.replace(/^%.*/gm, "").split(/^(?:---|\.\.\.)(?=\s|$)/m);
  const wrapped = documents.map((document, at) => `x-${at}:\n  ${document.split(/\r\n?|\n/).join("\n  ")}\n`);
  const argv = [
    ...composeProgram(context.policy),
    ...(await existing(source.envFiles)).map((file) => `--env-file=${file}`),
    ...[`--project-directory=${folder}`, "--file=-", "config", "--format=json"],
  ];
  const input = `${wrapped.join("")}services: {}\n`;
  const parsed = await feedCompose(argv, input, folder, context);
  const model = parseJson(parsed.stdout);
  if (parsed.code === 0 && entriesOf(model ?? null).some(([key]) => key.startsWith("x-"))) {
    return documents.map((_, position) => at(model, `x-${position}`));
  }
  return failure(
    `${parsed.stderr}Postern could not tell which files ${source.file} refers to, so Compose was not run. A line number above is one too high.\n`,
  );
}

function referencesIn(document: Json, { file, base, envFiles }: Source): { sources: Source[]; others: string[] } {
  // Compose versions differ on which of the two a relative path starts from, so both are judged.
  const locate = (path: string): string[] =>
    [base, posix.dirname(file)].map((from) => posix.resolve(from, path.replace(/^~(?=\/|$)/, DOCKER_HOME)));
  const pathsIn = (value: Json): string[] =>
    itemsOf(value)
      .flatMap((item) => stringsOf(at(item, "path") ?? item))
      .flatMap(locate);
  const services = entriesOf(at(document, "services")).map(([, service]) => service);
  const extended = services
    .flatMap((service) => pathsIn(at(service, "extends", "file")))
    .map((path) => ({ file: path, base: posix.dirname(path), envFiles }));
  const included = itemsOf(at(document, "include")).flatMap((item) => {
    const paths = pathsIn(item);
    const given = pathsIn(at(item, "project_directory"));
    const own = pathsIn(at(item, "env_file"));
    return (given.length > 0 ? given : paths.slice(0, 2).map(posix.dirname)).flatMap((home) =>
      paths.map((path) => ({
        file: path,
        base: home,
        envFiles: [...(own.length ? own : [`${home}/.env`]), ...envFiles],
      })),
    );
  });
  const others = services.flatMap((service) => ["env_file", "label_file"].flatMap((key) => pathsIn(at(service, key))));
  return { sources: [...extended, ...included], others };
}

export async function judgeReferences(project: Project, context: Context): Promise<Refusal | Captured | undefined> {
  const { folder, files } = project;
  if (!context.policy.write_paths?.length) return undefined;
  const queue: Source[] = files.map((file) => ({ file, base: folder, envFiles: [`${folder}/.env`] }));
  const seen = new Set<string>();
  for (const source of queue) {
    const key = JSON.stringify([source.file, source.base, [...new Set(source.envFiles)]]);
    if (seen.has(key)) continue;
    if (seen.add(key).size > MOST_FILES) return failure(`${folder} refers to more than ${MOST_FILES} Compose files.\n`);
    const refusal = await judgeWritable([source.file, source.base, ...source.envFiles], context.policy);
    if (refusal) return refusal;
    const documents = (await existing([source.file])).length > 0 ? await readDocuments(source, folder, context) : [];
    if (isFailure(documents)) return documents;
    for (const { sources, others } of documents.map((document) => referencesIn(document, source))) {
      const covered = await judgeWritable(others, context.policy);
      if (covered) return covered;
      queue.push(...sources);
    }
  }
  return undefined;
}
