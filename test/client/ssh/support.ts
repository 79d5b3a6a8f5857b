import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { text } from "node:stream/consumers";
import { loadSettings } from "../../../client/config/index.ts";
import { createDialer } from "../../../client/ssh/dialer.ts";
import { scratch } from "../support.ts";

export const within = (seconds = 20) => AbortSignal.timeout(seconds * 1000);
export const keygen = (...args: string[]) => execFileSync("ssh-keygen", ["-q", ...args], { stdio: "pipe" }).toString();
export const blobOf = (publicKey: string) => Buffer.from(publicKey.split(" ")[1], "base64");

export function writeFile(path: string, content: string | Buffer) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content, { mode: 0o600 });
  return path;
}

export function makeKey(...args: string[]) {
  const path = join(scratch(), "id");
  keygen("-t", "ed25519", "-N", "", "-C", "test", ...args, "-f", path);
  const publicKey = readFileSync(`${path}.pub`, "utf8").split(" ", 2).join(" ");
  return { path, publicKey, text: readFileSync(path, "utf8"), fingerprint: keygen("-lf", `${path}.pub`).split(" ")[1] };
}

/** Leaves the certificate beside the key, and returns its path. */
export function certify(ca: { path: string }, key: { path: string }, principals = "root", validity = "-1m:+1h") {
  keygen("-s", ca.path, "-I", "agt-test", "-n", principals, "-V", validity, `${key.path}.pub`);
  return `${key.path}-cert.pub`;
}

/** A dialer with a home of its own, whose log lines and audit events are kept. */
export async function setUp(overrides = {}, { acceptNew = false } = {}) {
  const home = overrides.home ?? scratch();
  const logged: string[] = [];
  const events = [];
  const log = (line: string) => void logged.push(line);
  const settings = await loadSettings({ home, runtimeDir: join(home, "run"), log, ...overrides }, {});
  const audit = { record: async (...more) => void events.push(...more) };
  const dialer = createDialer(settings, { audit, acceptNew });

  const route = ({ name, address = name, port = undefined }) =>
    dialer.route({ host: name, address, port: port ?? 22, portDeclared: port !== undefined }, within());

  async function connect(endpoint, user = "root", seconds = 20) {
    const found = await route(endpoint);
    const greeting = found.ok ? await found.dial(within(seconds)) : found;
    return greeting.ok ? greeting.login(user, within(seconds)) : greeting;
  }

  /** The name that the host prints for the login, or the failure. */
  async function whoami(endpoint, user = "root") {
    const connection = await connect(endpoint, user);
    if (!connection.ok) return connection;
    const { stdout } = await execute(connection, "whoami");
    connection.close();
    return stdout.trim();
  }

  return { home, settings, logged, events, audit, dialer, route, connect, whoami };
}

export async function execute(connection, command: string, input = "") {
  const channel = await connection.exec(command, within());
  assert.ok(channel.ok, channel.message);
  channel.stream.end(input);
  const [stdout, stderr, exit] = await Promise.all([text(channel.stream), text(channel.stderr), channel.exit]);
  return { stdout, stderr, ...exit };
}

export function assertFailure(outcome, cause: string, message: RegExp) {
  assert.equal(outcome.cause, cause, outcome.message ?? String(outcome));
  assert.match(`${outcome.message}\n${outcome.next}`, message);
}
