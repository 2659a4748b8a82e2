/** The app's own files, one cache for each version. The page goes in last, so a cache that has it is whole. */
import shell from "virtual:shell";

declare const self: ServiceWorkerGlobalScope;

const { scope } = self.registration;
/** Caches belong to the origin, which may hold other apps. */
const CACHE_PREFIX = `veldt ${scope} `;
const cacheName = CACHE_PREFIX + shell.version;
const paths = new Set(shell.files.map(({ path }) => path));

/** Rejects unless all of this version is in the cache. The page is fetched each time, as its host may edit it. */
export async function cacheShell(): Promise<void> {
  const page = await fetch(scope, { cache: "no-cache", redirect: "error" });
  const html = await page.clone().text();
  if (!page.ok || !shell.entries.every((entry) => html.includes(entry)))
    throw new Error("The server has another version of the app.");

  const cache = await caches.open(cacheName);
  if (!(await cache.match(scope, { ignoreVary: true }))) {
    const requests = shell.files.map(
      ({ path, integrity }) =>
        new Request(scope + path, { integrity, cache: integrity ? "default" : "no-cache" }),
    );
    await cache.addAll(requests);
  }
  await cache.put(scope, page);
}

export async function dropOtherVersions(): Promise<void> {
  const others = (await caches.keys()).filter((name) => name.startsWith(CACHE_PREFIX) && name !== cacheName);
  await Promise.all(others.map((name) => caches.delete(name)));
}

/** Undefined if `path` is no part of the app. */
export function fromShell(request: Request, path: string): Promise<Response> | undefined {
  const isPage = request.mode === "navigate" && (path === "" || path === "index.html");
  if (request.method !== "GET" || !(isPage || paths.has(path))) return undefined;
  return caches
    .match(isPage ? scope : scope + path, { cacheName, ignoreVary: true })
    .catch(() => undefined)
    .then((cached) => cached ?? fetch(request));
}
