import { readdir } from "node:fs/promises";
import { join } from "node:path";
import puppeteer from "puppeteer-core";
import config from "../../playwright.config.ts";
import { hashOf } from "./files.ts";
import { expect } from "./test.ts";

/** Someone who uses Firefox, which Playwright can drive only in a build of its own. */
export class FirefoxPerson {
  browser;
  page;
  #downloads;

  static async arrive(lab, prefs = {}) {
    const person = new FirefoxPerson();
    person.#downloads = lab.folder();
    person.browser = await puppeteer.launch({
      browser: "firefox",
      executablePath: process.env.VELDT_FIREFOX,
      userDataDir: lab.folder(),
      timeout: config.expect.timeout,
      extraPrefsFirefox: {
        "browser.download.folderList": 2,
        "browser.download.dir": person.#downloads,
        ...prefs,
      },
    });
    lab.defer(() => person.browser.close());
    person.page = await person.browser.newPage();
    person.page.setDefaultTimeout(config.expect.timeout);
    return person;
  }

  async open(url) {
    await this.page.goto("about:blank");
    await this.page.goto(url);
  }

  async sees(text) {
    await expect.poll(() => this.page.evaluate(() => document.body.innerText)).toMatch(text);
  }

  async press(label) {
    await this.page.locator(`::-p-xpath(//*[self::button or self::a][normalize-space()="${label}"])`).click();
  }

  /** Resolves with the link. */
  async send(file, keep) {
    await (await this.page.waitForSelector("select")).select(keep);
    await (await this.page.waitForSelector("input[type=file]")).uploadFile(file.path);
    return (await this.page.waitForSelector("input[readonly]")).evaluate((input) => input.value);
  }

  async receives(link, file) {
    await this.open(link);
    await this.press("Save");
    await this.hasDownloaded(file);
  }

  async hasDownloaded(file) {
    // The file gets its bytes under another name, which goes when it is complete.
    await expect.poll(() => readdir(this.#downloads)).toEqual([file.name]);
    await expect.poll(() => hashOf(join(this.#downloads, file.name))).toBe(file.hash);
  }
}
