import { chromium, expect as impatientExpect } from "@playwright/test";
import config, { LOOPBACK_FLAGS } from "../../playwright.config.ts";
import { hashOf } from "./files.ts";

/** Benchmarks run outside the test runner, which is what applies its configuration. */
const expect = impatientExpect.configure(config.expect);

/** Someone with a browser profile of their own, who uses the page by its accessible names. */
export class Person {
  context;
  page;
  /** Uncaught errors in any of their pages. */
  errors = [];

  /** With a browser of their own, and its `profile` on disk. */
  static async arrive(profile, { args = [], ...options } = {}) {
    const context = await chromium.launchPersistentContext(profile, {
      executablePath: process.env.VELDT_CHROMIUM || undefined,
      args: [...LOOPBACK_FLAGS, ...args],
      ...options,
    });
    return Person.#using(context, context.pages()[0]);
  }

  /** With a profile in the memory of a `browser` that is running, as in a private window. */
  static async visit(browser, options = {}) {
    const context = await browser.newContext(options);
    return Person.#using(context, await context.newPage());
  }

  static #using(context, page) {
    const person = Object.assign(new Person(), { context, page });
    context.on("weberror", (error) => person.errors.push(error.error().stack));
    return person;
  }

  /** Loads the address afresh, even if only its fragment differs from the last. */
  async open(url) {
    await this.page.goto("about:blank");
    await this.page.goto(url);
  }

  /** Goes on in a new tab of the same browser. */
  async newTab(url) {
    this.page = await this.context.newPage();
    await this.page.goto(url);
  }

  /** Chooses a file on the home screen, and resolves with its link. `keep` is hour, day, week or none. */
  async send(file, keep = "day") {
    await this.page.getByLabel("Keep a copy on the relay").selectOption(keep);
    await this.page.getByLabel("Choose files").setInputFiles(file.path);
    return this.card(file).getByRole("textbox", { name: "Share link" }).inputValue();
  }

  /** The same, once the relay holds the copy. */
  async leave(file) {
    const link = await this.send(file);
    await expect(this.card(file).getByText("You can close this tab")).toBeVisible();
    return link;
  }

  card(file) {
    return this.page.getByRole("article", { name: file.name });
  }

  button(name) {
    return this.page.getByRole("button", { name, exact: true });
  }

  async go(screen) {
    await this.page.getByRole("link", { name: screen, exact: true }).click();
  }

  async sees(text) {
    await expect(this.page.getByText(text).first()).toBeVisible();
  }

  /** Waits until the download's progress bar has reached `bytes`. */
  async reaches(bytes) {
    const bar = this.page.getByRole("progressbar");
    await expect
      .poll(() => bar.evaluate((element) => element.value), { intervals: [50] })
      .toBeGreaterThanOrEqual(bytes);
  }

  /** Presses Save, and checks that the browser downloads exactly `file`. */
  async saves(file) {
    await expect(this.button("Save")).toBeVisible();
    const download = await this.downloads("Save");
    expect(download.suggestedFilename()).toBe(file.name);
    expect(await hashOf(await download.path())).toBe(file.hash);
    await download.delete();
  }

  /** Resolves with the download that a button starts, given by its name or as a locator. */
  async downloads(button) {
    const pressed = (typeof button === "string" ? this.button(button) : button).click();
    return (await Promise.all([this.page.waitForEvent("download"), pressed]))[0];
  }

  async receives(link, file) {
    await this.open(link);
    await this.saves(file);
  }

  /** The page's account of where a finished download came from. */
  get routes() {
    return this.page.getByRole("list", { name: "Where it came from" }).getByRole("listitem");
  }

  /** The entries of the Network view for a `role`, Relay or Device. */
  connection(role) {
    return this.page
      .getByRole("list", { name: "Connections" })
      .getByRole("listitem")
      .filter({ hasText: new RegExp(`^${role}`) });
  }

  /** Opens the form for publishing `file`. */
  async draft(file) {
    await this.page.evaluate(() => (location.hash = "#/publish"));
    await this.page.getByLabel("Choose a file").setInputFiles(file.path);
  }

  async publish() {
    await this.button("Publish").click();
    await this.sees("You can close this tab");
  }

  async search(query) {
    await this.go("Search");
    await this.page.getByLabel("Keywords").fill(query);
    await this.button("Search").click();
  }

  get results() {
    return this.page.getByRole("list", { name: "Results" }).getByRole("listitem");
  }

  async addRelay(text) {
    await this.page.getByLabel("Add a relay").fill(text);
    await this.button("Add").click();
  }

  /** Kills every process of their browser, which has to be their own. */
  async crash() {
    const devtools = await this.context.browser().newBrowserCDPSession();
    const { processInfo } = await devtools.send("SystemInfo.getProcessInfo");
    const closed = this.context.waitForEvent("close");
    // The browser goes last, or the others could end by themselves first.
    for (const { id } of processInfo.toSorted((a, b) => (a.type === "browser") - (b.type === "browser")))
      process.kill(id, "SIGKILL");
    await closed;
  }

  goAway() {
    return this.context.close();
  }
}
