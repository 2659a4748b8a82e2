/** It has a file to itself because it mostly waits, and so runs beside all the others. */
import { FirefoxPerson } from "./support/firefox.ts";
import { expect, test } from "./support/test.ts";

const MiB = 1024 * 1024;

test("a save that takes over a minute is complete @firefox", async ({ lab }) => {
  const relay = await lab.relay();
  const file = await lab.file(3 * MiB);
  const link = await lab.veldt("send", file.path, "--relay", relay.url).output();
  const person = await FirefoxPerson.arrive(lab);
  await person.open(link);
  await person.sees("Received and verified");
  // Each of the first three chunks takes 22 s to reach the service worker. Without its keep-alive, Firefox stops it.
  await person.page.evaluate(() => {
    const post = MessagePort.prototype.postMessage;
    window.delayed = 0;
    MessagePort.prototype.postMessage = function (message, ...rest) {
      if (!(message instanceof Uint8Array) || window.delayed === 3) return post.call(this, message, ...rest);
      window.delayed++;
      setTimeout(() => post.call(this, message, ...rest), 22_000);
    };
  });
  await person.press("Save");
  await person.sees(/Look for it in your browser’s downloads|cannot save/);
  await person.hasDownloaded(file);
  expect(await person.page.evaluate(() => window.delayed)).toBe(3);
});
