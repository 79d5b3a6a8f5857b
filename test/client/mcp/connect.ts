import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { repoPath } from "../../lab/support/repo.ts";

/** The SDK's client on a built `postern mcp`. It has listed the tools, so it checks each result against its schema. */
export async function connectMcp(t, env, args: string[] = []) {
  const client = new Client({ name: "test", version: "1" });
  const command = { command: process.execPath, args: [repoPath("dist/postern.cjs"), "mcp", ...args] };
  await client.connect(new StdioClientTransport({ ...command, env, cwd: env.HOME, stderr: "ignore" }));
  t.after(() => client.close());
  const { tools } = await client.listTools();
  const call = (name, input = {}, options = {}) => client.callTool({ name, arguments: input }, undefined, options);
  return {
    client,
    tools,
    call,
    /** The first result of a read or a write. */
    async run(name, input, options?) {
      const answer = await call(name, input, options);
      if (!answer.structuredContent) throw new Error(answer.content[0].text);
      return answer.structuredContent.results[0];
    },
  };
}
