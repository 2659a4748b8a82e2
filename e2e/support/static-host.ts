import { once } from "node:events";
import { cp, readFile, rename, writeFile } from "node:fs/promises";
import { createServer } from "node:http";
import { join, resolve } from "node:path";
import sirv from "sirv";

/** A copy of the built app in a folder of a plain web server, which sends no headers of Veldt's. */
export class StaticHost {
  url;
  #app;

  static async start(lab, relay) {
    const host = new StaticHost();
    const root = lab.folder();
    host.#app = join(root, "veldt");
    await cp(resolve(process.env.VELDT_DIST ?? "dist", "app"), host.#app, { recursive: true });
    await host.#edit(
      "index.html",
      'name="veldt-relay" content=""',
      `name="veldt-relay" content="${relay.url}"`,
    );
    const server = createServer(sirv(root, { dev: true })).listen(0, "127.0.0.1");
    await once(server, "listening");
    lab.defer(() => server.close().closeAllConnections());
    host.url = `http://127.0.0.1:${server.address().port}/veldt/`;
    return host;
  }

  /** Replaces the build `version` by one whose style sheet has another name, and resolves with that name. */
  async release(version) {
    const [old] = /assets\/[^"]+\.css/.exec(await readFile(join(this.#app, "index.html"), "utf8"));
    const next = "assets/next.css";
    await rename(join(this.#app, old), join(this.#app, next));
    await this.#edit("index.html", old, next);
    await this.#edit("service-worker.js", old, next);
    await this.#edit("service-worker.js", version, "next");
    return next;
  }

  /** The same, once the person's browser has cached the present build. */
  async releaseAfter({ page }) {
    const cache = await page.evaluate(async () => {
      while (!(await caches.match("./"))) await new Promise((resolve) => setTimeout(resolve, 100));
      return (await caches.keys())[0];
    });
    return this.release(cache.split(" ").at(-1));
  }

  async #edit(name, old, next) {
    const path = join(this.#app, name);
    await writeFile(path, (await readFile(path, "utf8")).replaceAll(old, next));
  }
}
