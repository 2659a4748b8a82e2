import { Command } from "./support/command.ts";
import { expect, test } from "./support/test.ts";

test("a person is told why no copy is kept, takes up an invite, and sees the allowance go down", async ({
  lab,
}) => {
  const relay = await lab.relay("--vouchers", "required");
  const first = await relay.command.printed(/(?<=Invite: )\S+(?=\n)/);
  const making = new Command(["invite", "make", "--allowance", "20MB", "--home", relay.home]).output();
  const [file, person] = [await lab.file(100_000), await lab.person(relay.url)];
  await person.sees("This relay keeps copies only for people with an invite.");

  const link = await person.send(file);
  const card = person.card(file);
  await expect(card).toContainText("Ask whoever runs it for an invite link");
  await card.getByLabel("Add an invite").fill(await making);
  await person.button("Use invite").click();
  await person.sees("You can close this tab");
  await person.sees("15.0 MB of your allowance is left");

  await person.open(first.slice(0, -3));
  await person.sees("This link is cut off");
  await person.open(first);
  await person.sees("You are invited");
  await person.go("Settings");
  await person.sees("100 GB of 100 GB left");
  await person.goAway();
  await lab.veldt("download", link, "-o", `${lab.folder()}/copy`).output();
});
