import { serve } from "../test/support/proxy.ts";
import { expect, test } from "./support/test.ts";

/** A person whose first tab leads, and whose second is downloading a file slowly. */
async function downloadInSecondTab(lab) {
  const [relay, file] = [await lab.relay("--rate", "2MB/s"), await lab.file(8_000_000)];
  const link = await lab.veldt("send", file.path, "--relay", relay.url).output();
  const person = await lab.person(`${relay.url}/#/library`);
  await person.sees("Nothing received yet");
  const leader = person.page;
  await person.newTab(link);
  await person.reaches(1_000_000);
  await expect(leader.getByText(file.name)).toBeVisible();
  return { person, leader, file };
}

test("a download goes on after the leading tab is closed", async ({ lab }) => {
  const { person, leader, file } = await downloadInSecondTab(lab);
  await leader.close();
  await person.saves(file);
});

test("a leading tab that hangs is replaced, and is a view when it wakes", async ({ lab }) => {
  const { person, leader, file } = await downloadInSecondTab(lab);
  // A synchronous request holds the leader's thread until it is answered.
  const held = Promise.withResolvers();
  const server = await serve((_, response) => held.resolve(response));
  lab.defer(server.close);
  const hanging = leader.evaluate((url) => {
    const request = new XMLHttpRequest();
    request.open("GET", url, false);
    request.send();
  }, server.url);
  const response = await held.promise;
  await expect(person.button("Save")).toBeVisible();
  response.writeHead(204, { "Access-Control-Allow-Origin": "*" }).end();
  await hanging;

  const successor = person.page;
  person.page = leader;
  await person.sees("Complete");
  await person.saves(file);
  await person.button("Remove").click();
  await expect(successor.getByRole("button", { name: "Save" })).toBeHidden();
});

test("a view sends and hears of failures through the leader, which joins the relay that the view names", async ({
  lab,
}) => {
  const [relay, apart, file] = [await lab.relay(), await lab.relay(), await lab.file(100_000)];
  const person = await lab.person(`${relay.url}/#/network`);
  await expect(person.connection("Relay")).toHaveCount(1);
  await person.newTab(`${relay.url}/#1CUTOFF`);
  await person.sees("This link is cut off");
  await person.go("Send");
  const link = await person.leave(await lab.file(200_000));
  await person.page.close();
  expect(await lab.veldt("download", link, "-o", lab.folder()).output()).toContain("file-200000");

  const foreign = await lab.veldt("send", file.path, "--relay", apart.url).output();
  await person.newTab(foreign.replace(`${apart.url}/`, `${relay.url}/?relay=${apart.url}`));
  await person.saves(file);
});
