/** One plain request to a relay, for what a connection check does not see: its certificate and its clock. */
import { once } from "node:events";
import { request as httpRequest, type IncomingMessage } from "node:http";
import { request as httpsRequest } from "node:https";
import { TLSSocket } from "node:tls";
import { SECOND, type Clock } from "../../async/clock.ts";

export interface CertificateSeen {
  /** OpenSSL's or Node's code for why it is not trusted. */
  fault?: string;
  names: string[];
  notBefore: number;
  notAfter: number;
}

export interface Visit {
  status: number;
  /** Where a redirect leads. */
  location?: string;
  /** How far the relay's clock is ahead of this machine's, to about a second. */
  clockAhead?: number;
  certificate?: CertificateSeen;
}

export async function visit(relay: URL, clock: Clock, signal: AbortSignal): Promise<Visit> {
  // A certificate that is not trusted has to be let through to be described. Nothing secret is sent.
  const options = { method: "HEAD", agent: false, rejectUnauthorized: false, signal };
  const request = (relay.protocol === "https:" ? httpsRequest : httpRequest)(
    new URL("healthz", relay),
    options,
  );
  request.on("error", () => undefined).end();
  const [{ statusCode = 0, headers, socket }] = (await once(request, "response")) as [IncomingMessage];
  // The header drops the fraction of a second.
  const clockAhead = Date.parse(headers.date ?? "") + SECOND / 2 - clock.now();
  const certificate = socket instanceof TLSSocket ? certificateOf(socket) : undefined;
  request.destroy();
  return {
    status: statusCode,
    location: headers.location,
    clockAhead: Number.isNaN(clockAhead) ? undefined : clockAhead,
    certificate,
  };
}

function certificateOf(socket: TLSSocket): CertificateSeen {
  const { valid_from, valid_to, subjectaltname } = socket.getPeerCertificate();
  return {
    fault: socket.authorized ? undefined : String(socket.authorizationError),
    names: subjectaltname?.split(", ").map((name) => name.replace(/^(DNS|IP Address):/, "")) ?? [],
    notBefore: Date.parse(valid_from),
    notAfter: Date.parse(valid_to),
  };
}
