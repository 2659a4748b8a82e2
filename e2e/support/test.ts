import { test as base, expect } from "@playwright/test";
import { Lab } from "./lab.ts";

export { expect };

export const test = base.extend({
  lab: async ({ browser, launchOptions }, use, info) => {
    const lab = new Lab({ browser, path: launchOptions.executablePath });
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
