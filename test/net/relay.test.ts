import { rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { peerIdFromString } from "@libp2p/peer-id";
import { pino } from "pino";
import { expect, onTestFinished, test } from "vitest";
import { DAY, HOUR } from "../../src/async/clock.ts";
import { forgetDeparted } from "../../src/net/overlay/departures.ts";
import { renewForever } from "../../src/relay/renewal.ts";
import { LeapingClock, ManualClock } from "../support/clock.ts";
import { temporaryFolder } from "../support/disk.ts";
import { eventually } from "../support/files.ts";
import { testNetwork, testRelay } from "../support/network.ts";

test("the relay outlasts a range that ends before it starts, and a file that has gone", async () => {
  const appDirectory = await temporaryFolder();
  for (const name of ["index.html", "gone.js"]) await writeFile(join(appDirectory, name), "0123456789");
  const { url } = await testRelay({ options: { appDirectory } });
  await rm(join(appDirectory, "gone.js"));
  expect(await (await fetch(url, { headers: { range: "bytes=5-2" } })).text()).toBe("0123456789");
  await expect(fetch(new URL("gone.js", url))).rejects.toThrow();
});

test.for(["0.0.0.0", "::", "localhost"])(
  "a relay on %s gives a URL that a browser trusts, and HTTP/3 works there",
  async (host) => {
    const relay = await testRelay({ options: { host } });
    expect(relay.url.hostname).toMatch(/^(127\.0\.0\.1|localhost)$/);
    const network = await testNetwork(relay);
    await eventually(() => expect(network.view().connections).toMatchObject([{ transport: "HTTP/3" }]));
  },
);

test("a peer that left long ago is forgotten, but not one that stayed", async () => {
  const [relay, clock, lifetime] = [await testRelay(), new LeapingClock(), new AbortController()];
  onTestFinished(() => lifetime.abort());
  const { node, book } = relay.overlay;
  forgetDeparted({ node, book, clock }, lifetime.signal).catch(() => undefined);
  const [leaver, stayer] = [await testNetwork(relay), await testNetwork(relay)];
  const isKnown = ({ links }) => node.peerStore.has(peerIdFromString(links.self));
  await eventually(async () => expect([await isKnown(leaver), await isKnown(stayer)]).toEqual([true, true]));
  await leaver.stop();
  await eventually(async () => {
    clock.leap(HOUR);
    expect(await isKnown(leaver)).toBe(false);
  });
  expect(await isKnown(stayer)).toBe(true);
});

test("the HELLO is renewed even while the certificate cannot be rotated", async () => {
  const [clock, lifetime] = [new ManualClock(), new AbortController()];
  onTestFinished(() => lifetime.abort());
  let announcements = 0;
  const parts = {
    announce: async () => void announcements++,
    rotate: () => Promise.reject(new Error("the port is taken")),
    isQuiet: () => true,
    // A minute of waiting passes as a day.
    clock: { now: () => clock.now(), after: (_, action) => clock.after(DAY, action) },
    log: pino({ enabled: false }),
  };
  renewForever(parts, lifetime.signal).catch(() => undefined);
  await clock.advance(7 * DAY);
  expect(announcements).toBe(7);
});
