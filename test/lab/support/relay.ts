import { connect } from "node:net";
import type { Host, Lab } from "../index.ts";

/** The host behind a relay whose links the test can cut, or stop passing bytes on. */
export async function behindRelay(lab: Lab, host: Host) {
  const links = [];
  const relay = await lab.startListener(host.name, (near) => {
    const far = connect(host.port, host.address).on("error", () => {});
    near.setNoDelay().pipe(far.setNoDelay()).pipe(near);
    near.on("close", () => far.destroy());
    links.push({ near, far });
  });
  return { endpoint: { ...relay, hostKeys: host.hostKeys }, links };
}
