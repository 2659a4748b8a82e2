import { once } from "node:events";
import { createServer, request } from "node:http";

/** A web server on loopback. Whoever starts it closes it. */
export async function serve(listener) {
  const server = createServer(listener);
  await once(server.listen(0, "127.0.0.1"), "listening");
  const close = () => {
    server.close();
    server.closeAllConnections();
  };
  return { server, url: `http://127.0.0.1:${server.address().port}/`, close };
}

/** A reverse proxy that passes no upgrades. It cuts off the answers that `loses` picks, after `target` gave them. */
export async function strictProxy(target, loses = () => false) {
  const proxy = await serve((incoming, outgoing) => {
    const { method, headers } = incoming;
    const passed = request(new URL(incoming.url, target), { method, headers }, (answer) => {
      if (loses(incoming)) return answer.resume().on("end", () => outgoing.destroy());
      return answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers));
    });
    passed.on("error", () => outgoing.destroy());
    outgoing.on("close", () => passed.destroy());
    incoming.pipe(passed);
  });
  proxy.server.on("upgrade", (_, socket) =>
    socket.end("HTTP/1.1 403 Forbidden\r\nContent-Length: 0\r\n\r\n"),
  );
  return proxy;
}
