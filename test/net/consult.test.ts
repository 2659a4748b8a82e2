import { expect, test } from "vitest";
import { eventually } from "../support/files.ts";
import { forever, platform, testNetwork, testRelay } from "../support/network.ts";

const ECHO = { id: "/test/echo", maxMessageBytes: 1, maxUnreadBytes: 1024 };

test("an exchange that a better link cuts off is run on that link, and one that fails is not repeated", async () => {
  const relay = await testRelay();
  const [asked, transports] = [Promise.withResolvers(), []];
  await relay.overlay.links.handle(ECHO, async (channel, _peer, { transport }) => {
    const message = await channel.read();
    transports.push(transport);
    asked.resolve(undefined);
    if (transport === "HTTP/3") await channel.write(message);
    await channel.read();
  });
  const slow = { ...platform, webTransport: undefined };
  const network = await testNetwork(relay, { platform: slow });
  await eventually(() => expect(network.links.to(relay.id)?.transport).toBe("WebSocket"));

  const answer = network.links.consult(relay.id, ECHO, forever, (channel) => channel.call(Uint8Array.of(7)));
  await asked.promise;
  slow.webTransport = platform.webTransport;
  await network.overlay.dialer.improve(relay.id);
  expect(await answer).toEqual(Uint8Array.of(7));
  expect(transports).toEqual(["WebSocket", "HTTP/3"]);

  const refusal = new Error("refused");
  await expect(network.links.consult(relay.id, ECHO, forever, () => Promise.reject(refusal))).rejects.toBe(
    refusal,
  );
});
