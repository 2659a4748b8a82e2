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
