import { listen, sendText, type HttpServer } from "../http.ts";

const CHALLENGE_PATH = "/.well-known/acme-challenge/";
const MAX_SOCKETS = 512;

/** Answers the authority's challenges, and sends everyone else to `url`. */
export async function servePlainPort(
  host: string,
  port: number,
  url: URL,
  challenges: ReadonlyMap<string, string>,
): Promise<HttpServer> {
  const http = await listen(host, port, { flag: "--acme-port" });
  const server = http.answer(({ url: path = "/" }, response) => {
    response.setHeader("Connection", "close");
    if (path.startsWith(CHALLENGE_PATH)) {
      const answer = challenges.get(path.slice(CHALLENGE_PATH.length));
      if (answer === undefined) sendText(response, 404, "Not found");
      else response.end(answer);
    } else {
      const location = /^\/[!-~]*$/.test(path) ? url.origin + path : url.href;
      sendText(response.setHeader("Location", location), 308, "This relay speaks HTTPS");
    }
  });
  server.maxConnections = MAX_SOCKETS;
  return http;
}
