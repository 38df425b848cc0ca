// An HL7 receiver that shares no code with eegmon. It prints its port, and then each message as
// its library has parsed it. It refuses those that hold the text given as its second argument.

import net from "node:net";
import { Hl7Connection } from "@medplum/hl7";

const [port, refused] = process.argv.slice(2);

const server = net.createServer((socket) => {
  const connection = new Hl7Connection(socket);
  connection.addEventListener("message", ({ message }) => {
    const accepted = !refused || !message.toString().includes(refused);
    const segments = message.segments.map((segment) => ({
      name: segment.name,
      fields: Array.from({ length: 30 }, (_, at) => segment.getField(at)?.components ?? [[""]]),
    }));
    console.log(JSON.stringify({ accepted, segments }));
    connection.send(message.buildAck({ ackCode: accepted ? "AA" : "AR" }));
  });
});
server.listen(Number(port), "127.0.0.1", () => console.log(server.address().port));
process.stdin.on("end", () => process.exit()).resume();
