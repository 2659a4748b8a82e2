import { once } from "node:events";
import { createServer } from "node:http";

const PAGE = '<!doctype html><input type="file" aria-label="File">';

/** Serves a page with a file input, and `scripts` by their paths. */
export async function serveSite(lab, address, scripts = {}) {
  const server = createServer(({ url }, response) => {
    response.setHeader("content-type", url in scripts ? "text/javascript" : "text/html");
    response.end(scripts[url] ?? PAGE);
  });
  await once(server.listen(0, address), "listening");
  lab.defer(() => server.close().closeAllConnections());
  return { server, url: `http://${address}:${server.address().port}` };
}
