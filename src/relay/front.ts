/** One port carries the app, the hostlist, WebSockets and long polling. */
import type { IncomingMessage } from "node:http";
import type { MultiaddrConnection } from "@libp2p/interface";
import type { Logger } from "pino";
import type { Clock } from "../async/clock.ts";
import { toError } from "../errors/error.ts";
import type { Overlay } from "../net/overlay/overlay.ts";
import { scopeOf } from "../net/scope.ts";
import type { Gate } from "./gate.ts";
import { routeRequests, type HttpServer } from "./http.ts";
import { PollingServer } from "./polling.ts";
import type { Presence } from "./presence.ts";
import type { Proxies } from "./proxies.ts";
import { acceptWebSockets } from "./websocket.ts";

interface Parts {
  overlay: Overlay;
  presence: Presence;
  gate: Gate;
  proxies: Proxies;
  appDirectory?: string;
  contact?: string;
  clock: Clock;
  log: Logger;
}

export function serveFront({ answer }: HttpServer, parts: Parts): void {
  const { overlay, presence, proxies, clock, log } = parts;
  const { lifetime, gossip } = overlay;
  const { upgrader, logger } = overlay.node.services.internals.libp2p;
  const accept = (connection: MultiaddrConnection) => {
    upgrader
      .upgradeInbound(connection, { signal: lifetime })
      .catch((error: unknown) => connection.abort(toError(error)));
  };

  let warned = false;
  const clientOf = (request: IncomingMessage) => {
    const from = request.socket.remoteAddress ?? "0.0.0.0";
    // From the internet, such a header is more likely a visitor's own proxy's.
    if (presence.sawRequest(request) && !warned && !proxies.trusts(from) && scopeOf(from) !== "public") {
      warned = true;
      log.warn("requests come through a proxy, so clients cannot be told apart. Name it with --trust-proxy");
    }
    return proxies.clientOf(request);
  };

  const polling = new PollingServer(clock, logger.forComponent("veldt:polling"), accept);
  const routes = { ...parts, polling, clientOf, lifetime, hostlist: () => gossip.introductions() };
  acceptWebSockets(answer(routeRequests(routes)), routes, logger.forComponent("veldt:websocket"), accept);
}
