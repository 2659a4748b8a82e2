import { setDefaultCACertificates } from "node:tls";
import { expect, onTestFinished, test } from "vitest";
import { DAY } from "../../src/async/clock.ts";
import { workspace } from "../support/cli.ts";
import { temporaryFolder } from "../support/disk.ts";
import { MiB, sampleFile } from "../support/files.ts";
import { gateway, GATEWAYS, SITE } from "../support/gateways.ts";
import { forever, platform, testNetwork, testPeer } from "../support/network.ts";

test.for(Object.keys(GATEWAYS))(
  "behind %s, every transport works, and clients are told apart",
  async (name) => {
    const { url, pem, args, open } = await gateway(name, await temporaryFolder());
    const relay = await (await workspace()).relay([...args, "--client-connections", "12", "--log-addresses"]);
    onTestFinished(await open(relay.url));
    setDefaultCACertificates([pem]);

    const overTcp = { ...platform, webTransport: undefined };
    const file = await sampleFile(2 * MiB);
    for (const [from, to] of [
      [overTcp, { ...overTcp, webSocket: undefined }],
      [{ ...overTcp, webSocket: undefined }, overTcp],
    ]) {
      const [sender, receiver] = [
        await testPeer(url, { platform: from }),
        await testPeer(url, { platform: to }),
      ];
      const { link } = await sender.share(file, DAY);
      expect(link).toContain(`${url}/#`);
      await sender.stop();
      expect((await receiver.receive(link)).sha256).toBe(file.sha256);
      await receiver.stop();
    }

    const check = await (await testNetwork(url, { platform: { ...platform, webRtc: true } })).check(forever);
    const works = { state: "works" };
    expect(check).toMatchObject({
      transports: { "HTTP/3": works, WebRTC: works, WebSocket: works, "Long polling": works },
      stun: works,
    });

    const statuses = [];
    for (let count = 0; count < 13; count++) {
      const headers = { "x-forwarded-for": `203.0.113.${count}` };
      statuses.push((await fetch(`${url}/poll`, { method: "POST", headers })).status);
    }
    expect([statuses[0], statuses.at(-1)]).toEqual([200, 429]);
    await relay.prints("stderr", new RegExp(`"limit":"client-connections","address":"${SITE}"`));
  },
);
