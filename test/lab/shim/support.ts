import { spawn } from "node:child_process";
import { once } from "node:events";

/** Sends one request through a stock ssh, and holds stdin open as the client does. */
export function startRpc(host, verb, request, options = {}) {
  const [program, ...args] = host.sshArgv(`${verb} --rpc`, options);
  const ssh = spawn(program, args, { stdio: ["pipe", "pipe", "ignore"] });
  ssh.stdin.on("error", () => {}).write(`${JSON.stringify({ protocol: 1, id: "test", ...request })}\n`);
  if (options.body) ssh.stdin.write(options.body);
  const chunks = [];
  ssh.stdout.on("data", (chunk) => chunks.push(chunk));
  const text = (base64) => Buffer.from(base64, "base64").toString();
  const reply = once(ssh, "close").then(() => {
    const frames = [
      ...Buffer.concat(chunks)
        .toString()
        .matchAll(/^@postern\/1 (.*)$/gm),
    ].map(([, json]) => JSON.parse(json));
    const results = frames
      .filter(({ type }) => type === "result")
      .map((frame) => ({ ...frame, stdout: text(frame.stdout), stderr: text(frame.stderr) }));
    return { frames, results };
  });
  return { ssh, reply };
}

export const rpc = (...args) => startRpc(...args).reply;
