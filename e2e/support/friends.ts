/** Using the Friends screen, by its accessible names. */
import { expect as impatientExpect } from "@playwright/test";
import config from "../../playwright.config.ts";

const expect = impatientExpect.configure(config.expect);

export const logOf = ({ page }) => page.getByRole("log", { name: "Messages" });
export const entryOf = (person, text) =>
  logOf(person).getByRole("listitem").filter({ hasText: text }).first();
export const standingOf = ({ page }) => page.locator(".conversation > header");

export async function toFriends({ page }) {
  await page
    .getByRole("navigation")
    .getByRole("link", { name: /^Friends/ })
    .click();
  await expect(page.getByRole("region", { name: "You", exact: true })).toBeVisible();
}

/** `label` is "My ID" or "Invite link". */
export async function shown(person, label) {
  await toFriends(person);
  return person.page.getByLabel(label, { exact: true }).inputValue();
}

export async function toProfile(person) {
  await toFriends(person);
  await person.go("Edit profile");
}

export async function setName(person, name) {
  await toProfile(person);
  await person.page.getByLabel("Name", { exact: true }).fill(name);
  await person.button("Save").click();
  await person.sees("Saved.");
}

/** Leaves them in the conversation, if the ID is sound. */
export async function add(person, id, message = "") {
  await toFriends(person);
  await person.page.getByLabel("Their ID or invite link").fill(id);
  await person.page.getByLabel("Say who you are").fill(message);
  await person.button("Send request").click();
}

/** Opens the conversation with `name`, or the first. */
export async function talkTo(person, name = undefined) {
  await toFriends(person);
  await person.page.getByRole("list", { name: "Conversations" }).getByRole("link", { name }).first().click();
}

/** Leaves both in their conversation, online. */
export async function befriend(asker, other) {
  await add(asker, await shown(other, "My ID"));
  await other.button("Accept").click();
  await expect(standingOf(asker)).toContainText("Online");
  await talkTo(other);
}

export async function say({ page }, text) {
  await page.getByRole("textbox", { name: "Message" }).fill(text);
  await page.keyboard.press("Enter");
}

export async function attach(person, file) {
  const [chooser] = await Promise.all([
    person.page.waitForEvent("filechooser"),
    person.button("Send files").click(),
  ]);
  await chooser.setFiles(file.path);
}
