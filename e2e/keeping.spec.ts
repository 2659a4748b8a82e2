import { expect, test } from "./support/test.ts";

test("persistence is asked for once there is a share, which another tab serves when its own is frozen @slow", async ({
  lab,
}) => {
  const [relay, file, person] = [await lab.relay(), await lab.file(100_000), await lab.person()];
  const leader = person.page;
  await leader.addInitScript(() => {
    window.asked = 0;
    if (isSecureContext) navigator.storage.persist = async () => ++window.asked > 0;
  });
  await person.open(`${relay.url}/#/library`);
  await person.sees("Nothing sent yet");
  expect(await leader.evaluate(() => window.asked)).toBe(0);
  await person.go("Send");
  const link = await person.send(file, "none");
  await expect.poll(() => leader.evaluate(() => window.asked)).toBe(1);

  await person.newTab(`${relay.url}/#/library`);
  await person.sees("Direct only");
  const leading = () =>
    person.page.evaluate(async () => {
      const { held } = await navigator.locks.query();
      return held.find(({ name }) => name === "veldt/leader")?.clientId;
    });
  const before = await leading();
  // A browser will not freeze a page that is being driven, so the page is only told so.
  await leader.evaluate(() => void document.dispatchEvent(new Event("freeze")));
  await expect.poll(async () => [before, undefined].includes(await leading())).toBe(false);
  await (await lab.person()).receives(link, file);
});
