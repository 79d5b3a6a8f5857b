import { createSocket } from "node:dgram";
import { once } from "node:events";

/** A name server on loopback that answers every question with the address 192.0.2.7. */
export async function startNameServer() {
  const socket = createSocket("udp4");
  socket.on("message", (query, from) => {
    const [headerBytes, typeAndClassBytes] = [12, 4];
    const question = query.subarray(headerBytes, query.indexOf(0, headerBytes) + 1 + typeAndClassBytes);
    const oneAnswer = Buffer.from("8580" + "0001" + "0001" + "0000" + "0000", "hex");
    const record = Buffer.from("c00c" + "0001" + "0001" + "0000003c" + "0004" + "c0000207", "hex");
    socket.send(Buffer.concat([query.subarray(0, 2), oneAnswer, question, record]), from.port, from.address);
  });
  socket.bind(0, "127.0.0.1");
  await once(socket, "listening");
  return { port: socket.address().port, close: () => socket.close() };
}
