import { resolve } from "node:path";
import sirv from "sirv";
import { serve, strictProxy } from "../test/support/proxy.ts";
import { expect, test } from "./support/test.ts";

/** Leaves a file on the relay and fetches it again, in a tab that has forgotten it. */
async function roundTrip(lab, url, transport) {
  const file = await lab.file(5_000_000);
  const [sender, receiver] = [await lab.person(url), await lab.person()];
  const link = await sender.leave(file);
  await sender.go("Network");
  await expect(sender.connection("Relay")).toContainText(transport);
  await expect(sender.connection("Relay")).toContainText(/Round trip<?\d+ ms.*Sent5\.\d\d MB/);
  await sender.goAway();

  await receiver.receives(link, file);
  await receiver.go("Network");
  await expect(receiver.connection("Relay")).toContainText(transport);
  return receiver;
}

async function check(person, ...findings) {
  await person.button("Check connection").click();
  for (const finding of findings) await person.sees(finding);
}

test("a file travels over HTTP/3", async ({ lab }) => {
  await check(await roundTrip(lab, (await lab.relay()).url, "HTTP/3"), "Nothing is blocked");
});

test("a file travels over WebRTC when HTTP/3 is dropped @namespaces @slow", async ({ lab }) => {
  const relay = await lab.relay();
  lab.drop(`udp dport ${relay.port}`);
  const doctor = lab.veldt("doctor", relay.url);
  await check(await roundTrip(lab, relay.url, "WebRTC"), "HTTP/3 is blocked");
  expect(await doctor.exited).toBe(1);
  expect(doctor.stdout).toContain(`Open UDP port ${relay.port} in the relay's firewall`);
});

test("a file travels over a WebSocket when UDP is dropped @namespaces", async ({ lab }) => {
  lab.blockUdp();
  await check(await roundTrip(lab, (await lab.relay()).url, "WebSocket"), "UDP is blocked");
});

test("a file travels by long polling through a proxy that passes no upgrades @namespaces @slow", async ({
  lab,
}) => {
  lab.blockUdp();
  const proxy = await strictProxy((await lab.relay()).url);
  lab.defer(proxy.close);
  await check(await roundTrip(lab, proxy.url, "Long polling"), "UDP is blocked", "WebSockets are blocked");
});

test("with UDP dropped, the page is connected before its clock shows 3 seconds @namespaces", async ({
  lab,
}) => {
  lab.blockUdp();
  const [relay, person] = [await lab.relay(), await lab.person()];
  const { page } = person;
  // The page's time moves only here, and slowly, so that this measures what it waits for and not this machine.
  await page.clock.install({ time: Date.now() - 60_000 });
  await page.clock.pauseAt(Date.now());
  await page.goto(`${relay.url}/#/network`);
  let elapsed = 0;
  const step = async () => {
    if (elapsed < 3000) await page.clock.runFor(20);
    elapsed += 20;
    return person.connection("Relay").allInnerTexts();
  };
  await expect.poll(step, { intervals: [100] }).toEqual([expect.stringContaining("WebSocket")]);
});

test("the app works from a static host, with a relay that is typed in or named by a link @slow", async ({
  lab,
}) => {
  const [relay, file] = [await lab.relay(), await lab.file(100_000)];
  const host = await serve(sirv(resolve(process.env.VELDT_DIST ?? "dist", "app")));
  lab.defer(host.close);
  const sender = await lab.person(host.url);
  await sender.go("Check the connection, or add a relay");
  const [hello] = await relay.hellos();
  await sender.addRelay(hello.replace(/.{8}$/, ""));
  await sender.sees("This HELLO is not valid");
  await sender.addRelay(`<${hello}>.`);
  await expect(sender.connection("Relay")).toContainText("HTTP/3");

  await sender.open(host.url);
  await sender.go("Network");
  await expect(sender.page.getByRole("list", { name: "Your relays" })).toContainText(
    /Not connected.*Connected/,
  );
  await sender.go("Send");
  const link = await sender.leave(file);
  expect(link).toContain(`${host.url}?relay=${relay.url}/#`);
  await sender.goAway();
  await (await lab.person()).receives(link, file);
  expect(await lab.veldt("download", link, "-o", lab.folder()).output()).toContain(file.name);
});
