// A client in a process of its own: records the given number of writes, and prints a dot after each.
import { openAudit } from "../../../client/audit/log.ts";
import { loadSettings } from "../../../client/config/index.ts";

async function main() {
  const audit = openAudit(await loadSettings());
  for (let count = 0; count < Number(process.argv[2]); count += 1) {
    const write = await audit.beginWrite({ host: "nas", requestId: `${process.pid}-${count}` });
    if (!write.ok) throw new Error(write.message);
    await write.finish("success");
    process.stdout.write(".");
  }
}
main();
