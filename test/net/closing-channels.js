/** Closes connections whose channels are still opening. When it ends by itself, it prints how the channels fared. */
import { once } from "node:events";
import { RTCPeerConnection } from "../../src/cli/webrtc.ts";

const counts = { created: 0, arrived: 0, closed: 0 };
process.on("exit", () => console.log(JSON.stringify(counts)));

function watch(channel, kind) {
  counts[kind]++;
  channel.onclose = () => counts.closed++;
  return channel;
}

async function describe(end) {
  while (end.iceGatheringState !== "complete") await once(end, "icegatheringstatechange");
  return end.localDescription;
}

for (let round = 0; round < 10; round++) {
  const [caller, callee] = [new RTCPeerConnection(), new RTCPeerConnection()];
  const create = () => watch(caller.createDataChannel(""), "created");
  callee.ondatachannel = ({ channel }) => watch(channel, "arrived");
  const opened = once(create(), "open");
  await callee.setRemoteDescription(await describe(caller));
  await caller.setRemoteDescription(await describe(callee));
  await opened;
  for (let count = 1; count < 50; count++) create();
  caller.close();
  while (callee.connectionState === "connected") await once(callee, "connectionstatechange");
  callee.close();
}

const unconnected = new RTCPeerConnection();
watch(unconnected.createDataChannel(""), "created");
unconnected.close();
