import { test as base, expect } from "@playwright/test";
import { Lab } from "./lab.ts";

export { expect };

export const test = base.extend({
  // Playwright reads a fixture's dependencies from this pattern, and requires one.
  // eslint-disable-next-line no-empty-pattern
  lab: async ({}, use, info) => {
    const lab = new Lab();
    await use(lab);
    if (info.status !== info.expectedStatus) {
      for (const relay of lab.relays) console.log(`Relay ${relay.url}:\n${relay.log}`);
      for (const { page } of lab.people) {
        if (!page.isClosed()) console.log(`Page ${page.url()}:\n${await page.innerText("body")}`);
      }
    }
    await lab.close();
    expect(lab.people.flatMap((person) => person.errors)).toEqual([]);
  },
});
