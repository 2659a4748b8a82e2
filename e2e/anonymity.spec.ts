import { expect, test } from "./support/test.ts";

function choose({ page }, label) {
  return page.getByRole("combobox", { name: "Anonymity" }).selectOption({ label });
}

test("a file is published, found and saved anonymously, by way of a third tab over WebRTC", async ({
  lab,
}) => {
  const [relay, file] = [await lab.relay(), await lab.file(2_000_000, "minutes.pdf")];
  const middle = await lab.person(`${relay.url}/#/search`);
  await middle.sees("Nothing is hidden");
  await choose(middle, "Level 1");
  await middle.sees("Hides from relays and other peers whether a request or a file is yours");
  await middle.sees("your only neighbour can tell that requests begin here");

  const publisher = await lab.person(relay.url);
  await publisher.draft(file);
  await choose(publisher, "Level 1");
  await publisher.page.getByLabel("Leave a copy with other peers").selectOption("none");
  await publisher.button("Publish").click();
  await publisher.sees("Published anonymously, level 1");
  await middle.sees("2 neighbours provide cover");
  await middle.sees("A few peers around one relay give little anonymity");

  const seeker = await lab.person(`${relay.url}/#/search`);
  await choose(seeker, "Level 1");
  await seeker.sees("3 neighbours provide cover");
  // With the publisher blocked and the relay gone, the middle tab is the only way.
  for (const person of [publisher, seeker]) await person.go("Network");
  const publisherId = await publisher.page.getByRole("definition").locator("code").first().innerText();
  const toPublisher = seeker.connection("Device").filter({ has: seeker.page.getByTitle(publisherId) });
  await toPublisher.getByRole("button", { name: "Block" }).click();
  await relay.stop();
  await expect(seeker.connection("")).toHaveText([/WebRTC/]);

  await seeker.search("minutes");
  await expect(seeker.results).toHaveText([/minutes\.pdf.*Found anonymously/]);
  // A download is at least as anonymous as the search that found it.
  await choose(seeker, "Off");
  await seeker.sees("This runs at level 1");
  await seeker.button("Download").click();
  await seeker.saves(file);
  await expect(seeker.routes).toHaveText([/^Anonymously/]);
});

test("a link's relay is left once anonymity is on, and no wipe or retry lowers a download's level @slow", async ({
  lab,
}) => {
  const [relay, theirs, file] = await Promise.all([lab.relay(), lab.relay(), lab.file(1000)]);
  const app = `${relay.url}/?relay=${theirs.url}`;
  const link = (await lab.veldt("send", file.path, "--relay", theirs.url).output()).replace(
    `${theirs.url}/`,
    app,
  );
  const person = await lab.person(`${app}#/settings`, { onDisk: true });
  const { page } = person;
  const relays = page.getByRole("list", { name: "Your relays" }).getByRole("listitem");
  await expect(relays).toHaveText([`${theirs.url}/Connected`]);
  await choose(person, "Level 1");
  await expect(relays).toHaveText([`${relay.url}/Connected`]);

  const requests = [];
  person.context.on("request", (request) => requests.push(new URL(request.url()).origin));
  const devtools = await person.context.newCDPSession(page);
  await devtools.send("Storage.clearDataForOrigin", { origin: relay.url, storageTypes: "indexeddb" });
  await person.sees("The browser has cleared Veldt’s storage");
  await person.open(link);
  await person.sees("This link’s relay is not being used");
  await person.sees("Anonymous, at level 1");

  await person.newTab(`${relay.url}/#/settings`);
  await choose(person, "Off");
  await person.go("Library");
  await person.button("Remove").click();
  await page.getByRole("button", { name: "Try again" }).click();
  await person.page.close();
  person.page = page;
  await person.sees("Anonymous, at level 1");
  expect(new Set(requests)).toEqual(new Set([relay.url]));

  await person.button("Add it to my relays").click();
  await person.saves(file);
  await expect(person.routes).toHaveText([/^Anonymously/]);
});
