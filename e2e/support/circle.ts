/** Using the screens for vaults and comparisons, by their accessible names. */
import { add, setName, shown, toFriends } from "./friends.ts";

/** A browser for each name, with the first a friend of all the others. */
export async function friendsCalled(lab, relay, ...names) {
  const people = await Promise.all(
    names.map(async (name) => {
      const person = await lab.person(relay.url);
      await setName(person, name);
      return person;
    }),
  );
  const [first, ...others] = people;
  for (const other of others) await add(first, await shown(other, "My ID"));
  await Promise.all(others.map((other) => other.button("Accept").click()));
  return people;
}

/** `screen` is "Vaults" or "Compare interests". */
export async function enter(person, screen) {
  await toFriends(person);
  await person.page.getByRole("link", { name: new RegExp(`^${screen}`) }).click();
}

export async function propose(person, name, friends) {
  await person.button("New vault").click();
  await person.page.getByLabel("Name", { exact: true }).fill(name);
  for (const friend of friends)
    await person.page.getByRole("checkbox", { name: friend, exact: true }).check();
}

/** Resolves with the download that `button` starts, once it is saved at `path`. */
export async function downloaded(person, button, path) {
  const download = await person.downloads(button);
  await download.saveAs(path);
  return download;
}

export function keywords(first, count) {
  return Array.from({ length: count }, (_, index) => `keyword ${first + index}`).join("\n");
}

export async function askToCompare({ page }, friend, list) {
  await page.getByLabel("Friend", { exact: true }).selectOption({ label: friend });
  await page.getByLabel("Your keywords").fill(list);
  await page.getByRole("button", { name: "Ask to compare" }).click();
}

/** Resolves with the button that agrees. */
export async function prepareToAgree({ page }, list) {
  const form = page.getByRole("form", { name: /asks to compare interests/ });
  await form.getByLabel("Your keywords").fill(list);
  return form.getByRole("button", { name: "Agree and compare" });
}
