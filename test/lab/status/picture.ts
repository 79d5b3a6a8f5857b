// Makes docs/status-page.png from a real cycle on lab hosts. As root, after a build: npx tsx test/lab/status/picture.ts
import { readFileSync } from "node:fs";
import { loadSettings } from "../../../client/config/index.ts";
import { serveStatus } from "../../../client/status/serve.ts";
import { launchChromium } from "../../client/status/support.ts";
import { createLab, repoPath } from "../index.ts";

const lab = await createLab();
const [nas, web, pi, rebuilt] = await Promise.all([
  lab.startHost({ name: "nas", docker: true, policy: {} }),
  lab.startHost({ name: "web1", users: { ubuntu: { sudo: "shim" } }, docker: true, policy: {} }),
  lab.startHost({ name: "pi1", users: { pi: {} }, policy: {} }),
  lab.startHost({ name: "backup" }),
]);
const postern = lab.createClient([nas, web, pi, { ...rebuilt, hostKeys: nas.hostKeys }], { CLAUDEOPS_TIER: "2" });
// As text, so that no temporary path shows in the picture.
await postern.run(["discover"], {
  env: { POSTERN_KNOWN_HOSTS: undefined, POSTERN_KNOWN_HOSTS_DATA: readFileSync(postern.knownHosts, "utf8") },
});
await postern.run(["read", "web1", "docker ps -a"]);
await postern.run(["write", "--reason", "web is unhealthy", "web1", "docker restart web"]);
await postern.run(["read", "nas", "cat /etc/shadow"]);

const server = await serveStatus(await loadSettings({}, postern.env), { port: 0 });
const browser = await launchChromium();
const page = await browser.newPage({ viewport: { width: 1240, height: 600 } });
await page.goto(server.url);
await page.screenshot({ path: repoPath("docs/status-page.png"), fullPage: true });
await Promise.all([browser.close(), server.close(), lab.close()]);
