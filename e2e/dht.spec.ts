import { startGnunetDht } from "../test/interop/gnunet-dht.ts";
import { expect, test } from "./support/test.ts";

/** In the page: notes whether the sixth fragment of a message has gone out as a datagram, and has come in as one. */
function watchFragments() {
  const seen = (globalThis.fragmented = { sent: false, received: false });
  const isSixth = (bytes) => bytes?.[3] === 18 && bytes[10] * 256 + bytes[11] === 5 * 1012;
  const { write } = WritableStreamDefaultWriter.prototype;
  const { read } = ReadableStreamDefaultReader.prototype;
  WritableStreamDefaultWriter.prototype.write = function (chunk) {
    seen.sent ||= isSixth(chunk);
    return write.call(this, chunk);
  };
  ReadableStreamDefaultReader.prototype.read = async function () {
    const next = await read.call(this);
    seen.received ||= isSixth(next.value);
    return next;
  };
}

test("a tab and GNUnet read each other's values, with routes that verify @gnunet @namespaces @slow", async ({
  lab,
}) => {
  const gnunet = await startGnunetDht(lab.defer);
  const relay = await lab.relay("--r5n-udp", "0", "--r5n-peer", gnunet.hello);
  const relayId = (await relay.hellos())[0].split("/")[3].slice(0, 4);
  const person = await lab.person();
  const { page } = person;
  await page.addInitScript(watchFragments);
  await person.open(relay.url);
  await person.go("Network");
  await expect(person.connection("Relay")).toContainText("HTTP/3");
  await page.getByText("Look up or store a value").click();
  const [key, value] = ["Key", "Value"].map((name) => page.getByRole("textbox", { name, exact: true }));

  // Both values are too long for one datagram.
  const [theirs, ours] = ["from GNUnet ", "from a tab "].map((text) => text.repeat(500).trim());
  await key.fill("theirs");
  await person.button("Look up").click();
  await person.sees("Nothing yet");
  await gnunet.put("theirs", theirs, "-R");
  const found = page.getByRole("list", { name: "Values found" }).getByRole("listitem");
  await expect(found).toContainText(theirs);
  await expect(found).toContainText(`Verified route: ${gnunet.id.slice(0, 4)} → ${relayId} → here`);
  await person.button("Stop looking").click();
  await person.sees("1 found.");

  await key.fill("ours");
  await value.fill(ours);
  await page.getByLabel("Record the route").check();
  await person.button("Store").click();
  await person.sees("A relay has the value");
  expect(await page.evaluate(() => globalThis.fragmented)).toEqual({ sent: true, received: true });
  await person.goAway();
  const output = await gnunet.get("ours", /Result 0/, "-R");
  expect(output).toContain(`\n${ours}\n`);
  // A signature that GNUnet could not verify would take its signer off the path.
  expect(output).toMatch(new RegExp(`PUT path: \\w{4}-${relayId}\\b`));
  expect(gnunet.complaints()).toBe("");
});
