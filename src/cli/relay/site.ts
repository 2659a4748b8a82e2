/** Where a relay listens and is reached, and with what certificate: what follows from its configuration. */
import { join } from "node:path";
import type { Logger } from "pino";
import { systemClock as clock } from "../../async/clock.ts";
import { hostOf } from "../../net/endpoints.ts";
import { scopeOf } from "../../net/scope.ts";
import type { RelayOptions } from "../../relay/relay.ts";
import { followFiles } from "../../relay/tls/files.ts";
import { servePlainPort } from "../../relay/tls/plain-port.ts";
import { everyAddress } from "../../relay/udp.ts";
import type { Config } from "./settings.ts";

const LOOPBACK = "127.0.0.1";
const PORTS = { plain: 7480, secure: 443 };

export type Site = Pick<RelayOptions, "host" | "port" | "udpHost" | "url" | "tls">;

interface Parts {
  config: Config;
  home: string;
  log: Logger;
}

/** With `domain`, `work` starts only once there is a certificate. */
export async function withSite(
  parts: Parts,
  signal: AbortSignal,
  work: (site: Site) => Promise<void>,
): Promise<void> {
  const { config, home, log } = parts;
  const { domain, tlsCert, tlsKey } = config;
  const host = config.host ?? (domain ? await everyAddress() : LOOPBACK);
  const port = config.port ?? (domain ? PORTS.secure : PORTS.plain);
  // A proxy carries HTTP only, so behind one the UDP services must face the network by themselves.
  const proxied = config.url && scopeOf(host) === "machine" && scopeOf(hostOf(config.url)) !== "machine";
  const udpHost = config.udpHost ?? (proxied ? await everyAddress() : undefined);
  const site = { host, port, udpHost, url: config.url };

  if (tlsCert !== undefined && tlsKey !== undefined) {
    const tls = await followFiles({ certFile: tlsCert, keyFile: tlsKey, clock, log }, signal);
    process.on("SIGHUP", tls.reload);
    return work({ ...site, tls });
  }
  if (domain === undefined) return work(site);

  const challenges = new Map<string, string>();
  const url = config.url ?? new URL(`https://${domain}:${port || PORTS.secure}`);
  const plain = await servePlainPort(host, config.acmePort, url, challenges);
  try {
    const { keepCertified } = await import("../../relay/tls/acme.ts");
    const order = {
      domain,
      directory: config.acmeDirectory,
      email: config.acmeEmail,
      folder: join(home, "tls"),
    };
    await work({ ...site, tls: await keepCertified({ ...order, challenges, clock, log }, signal) });
  } finally {
    await plain.close();
  }
}
