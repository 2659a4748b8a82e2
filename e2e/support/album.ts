import { writeFile } from "node:fs/promises";

const SIZES = { wide: { width: 960, height: 700 }, phone: { width: 360, height: 700 } };
const SCHEMES = ["light", "dark"];

/** Collects screenshots, and lays them out as contact sheets in a browser of its own. */
export class Album {
  #page;
  #shots = [];

  constructor({ page }) {
    this.#page = page;
  }

  /** Pictures the whole page in each size and colour scheme. */
  async add({ page }, label) {
    for (const [size, viewport] of Object.entries(SIZES)) {
      await page.setViewportSize(viewport);
      // A window as tall as the page leaves what is fixed to its edge at the page's end.
      const height = await page.evaluate(() => document.documentElement.scrollHeight);
      for (const scheme of SCHEMES) {
        const png = await shoot(page, scheme, { ...viewport, height }, "css");
        this.#shots.push({ label, size, scheme, png });
      }
    }
  }

  /** Writes one window's worth as a WebP file. */
  async frame({ page }, path, scheme, viewport) {
    const png = await shoot(page, scheme, viewport, "device");
    const webp = await this.#page.evaluate(async (src) => {
      const image = Object.assign(new Image(), { src });
      await image.decode();
      const { width, height } = image;
      const canvas = Object.assign(document.createElement("canvas"), { width, height });
      canvas.getContext("2d").drawImage(image, 0, 0);
      return canvas.toDataURL("image/webp", 0.85).split(",")[1];
    }, png);
    await writeFile(path, webp, "base64");
  }

  /** Writes a sheet for each size and scheme of what was added since the last call. */
  async print(prefix) {
    const shots = this.#shots.splice(0);
    for (const [name, sheet] of Map.groupBy(shots, ({ size, scheme }) => `${size}-${scheme}`)) {
      const { width } = SIZES[sheet[0].size];
      const columns = Math.min(sheet.length, width > 500 ? 3 : 6);
      await this.#page.setViewportSize({ width: columns * (width + 8), height: 100 });
      const figures = sheet.map(({ label, png }) => `<div>${label}<br><img src="${png}"></div>`);
      await this.#page.setContent(
        `<body style="display: grid; grid-template-columns: repeat(${columns}, 1fr); margin: 0; background: #999">${figures.join("")}`,
      );
      await this.#page.screenshot({ path: `${prefix}-${name}.png`, fullPage: true });
    }
  }
}

/** Resolves with a data URL. */
async function shoot(page, colorScheme, viewport, scale) {
  await page.setViewportSize(viewport);
  await page.emulateMedia({ colorScheme, reducedMotion: "reduce" });
  await page.mouse.move(0, 0);
  return `data:image/png;base64,${(await page.screenshot({ scale })).toString("base64")}`;
}
