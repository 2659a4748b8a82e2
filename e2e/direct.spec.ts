import { build } from "vite";
import { patches } from "../scripts/vite/patches.ts";
import { FirefoxPerson } from "./support/firefox.ts";
import { Internet, INTERNET_ADDRESS } from "./support/hosts.ts";
import { expect, test } from "./support/test.ts";

/** Sends a file between two homes, with no copy on the relay. */
async function sendBetweenHomes(lab, nat) {
  const internet = new Internet(lab.defer);
  const [relay, file] = [await lab.relay("--host", INTERNET_ADDRESS), await lab.file(3_000_000)];
  const args = [`--unsafely-treat-insecure-origin-as-secure=${relay.url}`];
  const sender = await lab.person(relay.url, { host: await internet.home(nat), args });
  const receiver = await lab.person(undefined, { host: await internet.home(nat), args });
  await receiver.receives(await sender.send(file, "none"), file);
  return { relay, file, receiver };
}

test("two tabs behind separate NATs connect directly @namespaces", async ({ lab }) => {
  const { relay, receiver } = await sendBetweenHomes(lab, { strict: false });
  await receiver.go("Network");
  await expect(receiver.connection("Device")).toContainText(/WebRTC.*Received3\.\d\d MB/);
  await receiver.button("Check connection").click();
  await receiver.sees("Nothing is blocked");
  const doctor = lab.veldt("doctor", relay.url);
  await doctor.printed(/ok +STUN/);
  expect(doctor.stdout).toMatch(/FAULT +TLS +There is none/);
  expect(await relay.finalTraffic()).toEqual({ served: 0, forwarded: 0 });
});

test("behind NATs that defeat hole punching, the file arrives through the relay @namespaces @slow", async ({
  lab,
}) => {
  const { relay, file, receiver } = await sendBetweenHomes(lab, { strict: true });
  await expect(receiver.routes).toHaveText([/Through the relay/]);
  await receiver.go("Network");
  await receiver.button("Check connection").click();
  await receiver.sees("Your router uses a new port for every destination");
  expect((await relay.finalTraffic()).forwarded).toBeGreaterThanOrEqual(file.size);
});

test("100 WebRTC dials in a row all succeed @slow", async ({ lab }) => {
  const { output } = await build({
    configFile: false,
    logLevel: "error",
    plugins: [patches()],
    build: { write: false, rolldownOptions: { input: "e2e/support/caller.ts", output: { format: "iife" } } },
  });
  const relay = await lab.relay();
  const start = async () => {
    const { page } = await lab.person(`${relay.url}/healthz`);
    await page.addScriptTag({ content: output[0].code });
    return { page, peer: await page.evaluate(() => globalThis.caller.start()) };
  };
  const [{ page }, { peer }] = [await start(), await start()];
  for (let number = 0; number < 100; number++) {
    const call = await page.evaluate(
      ([peer, number]) => globalThis.caller.call(peer, number),
      [peer, number],
    );
    expect(call).toEqual({ transport: "WebRTC", echo: number });
  }
});

test("files go between Chromium and Firefox, both ways @firefox @namespaces @slow", async ({ lab }) => {
  const relay = await lab.relay();
  const [chromium, firefox] = [await lab.person(relay.url), await FirefoxPerson.arrive(lab)];
  const [there, back, kept] = [
    await lab.file(9_000_000),
    await lab.file(9_000_001),
    await lab.file(2_000_000),
  ];

  await firefox.receives(await chromium.send(there, "none"), there);
  await firefox.sees("Direct from another device");
  await firefox.open(relay.url);
  await chromium.receives(await firefox.send(back, "none"), back);
  await expect(chromium.routes).toHaveText([/Direct from another device/]);

  await firefox.open(relay.url);
  const link = await firefox.send(kept, "day");
  await firefox.sees("You can close this tab");
  await firefox.press("Network");
  await firefox.sees("HTTP/3");
  await firefox.open("about:blank");
  await chromium.receives(link, kept);
});
