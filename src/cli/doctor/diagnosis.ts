/** Turns what was seen of a relay into advice for its operator. `net/findings.ts` has the advice for its users. */
import { DAY, MINUTE } from "../../async/clock.ts";
import { formatDuration, formatMoment } from "../../errors/units.ts";
import { hostOf, type Endpoint, type UdpEndpoint } from "../../net/endpoints.ts";
import { describeFinding, describeOutcome, type CheckReport, type Outcome } from "../../net/findings.ts";
import { scopeOf } from "../../net/scope.ts";
import { TRANSPORTS, type TransportName } from "../../net/views.ts";
import type { CertificateSeen, Visit } from "./visit.ts";

const CLOCK_TOLERANCE = MINUTE;
/** ACME clients renew with a third of the lifetime to go. At half of that, renewal has been failing for a while. */
const OVERDUE_SHARE = 1 / 6;

export interface Evidence {
  url: URL;
  now: number;
  check: CheckReport;
  /** Missing if nothing answered. */
  visit?: Visit;
  /** What the relay's HELLO lists. */
  endpoints: Endpoint[];
}

export interface Verdict {
  state: "ok" | "fault" | "skipped";
  detail: string;
  fix?: string;
}

export type Diagnosis = Verdict & { name: string };

export function diagnose(evidence: Evidence): Diagnosis[] {
  return [
    { name: "Web server", ...judgeServer(evidence) },
    { name: "TLS", ...judgeTls(evidence) },
    { name: "Clock", ...judgeClock(evidence) },
    ...TRANSPORTS.map((name) => ({ name, ...judgeTransport(name, evidence) })),
    { name: "STUN", ...judgeStun(evidence) },
  ];
}

function judge(outcome: Outcome, fix: string): Verdict {
  const detail = describeOutcome(outcome);
  if (outcome.state === "blocked") return { state: "fault", detail, fix };
  return { state: outcome.state === "works" ? "ok" : "skipped", detail };
}

function judgeServer({ url, check, visit }: Evidence): Verdict {
  const advise = (fix: string) => judge(check.hostlist, fix);
  if (!visit) {
    const port = url.port || (url.protocol === "https:" ? "443" : "80");
    return advise(
      `See that ${hostOf(url)} leads to the relay's machine, that the relay runs and listens on that address (--host), and that TCP port ${port} is open.`,
    );
  }
  if (visit.certificate?.fault) return advise("Mend the certificate first.");
  if (check.findings.includes("clock-wrong")) return advise(describeFinding("clock-wrong"));
  if (visit.location !== undefined)
    return advise(
      `It redirects to ${visit.location}, and Veldt follows no redirect. Use the relay's own address.`,
    );
  if (visit.status >= 500)
    return advise(
      "A proxy answers, but no relay behind it. Start the relay, or correct the proxy's upstream address.",
    );
  return advise(
    "What answers there is not a Veldt relay. Check the address, and that a proxy passes every path on.",
  );
}

function judgeTls({ url, now, visit }: Evidence): Verdict {
  if (!visit) return { state: "skipped", detail: "Not tried" };
  const { certificate } = visit;
  if (!certificate) {
    if (scopeOf(hostOf(url)) === "machine") return { state: "skipped", detail: "Not needed on this machine" };
    const fix = "Give the relay a certificate with --domain, or put it behind a proxy that has one.";
    return { state: "fault", detail: "There is none, and browsers run the app only over HTTPS", fix };
  }
  if (certificate.fault) return { state: "fault", ...explainCertificate(certificate, hostOf(url), now) };

  const { notBefore, notAfter } = certificate;
  const detail = `Trusted for another ${formatSpan(notAfter - now)}`;
  if (notAfter - now >= (notAfter - notBefore) * OVERDUE_SHARE) return { state: "ok", detail };
  return {
    state: "fault",
    detail,
    fix: "It is overdue for renewal. Look for the cause in the relay's log, or the proxy's.",
  };
}

function explainCertificate(
  { fault, names, notBefore, notAfter }: CertificateSeen,
  host: string,
  now: number,
) {
  if (notAfter < now)
    return {
      detail: `The certificate expired ${formatSpan(now - notAfter)} ago`,
      fix: "Renew it, unless this machine's clock is ahead.",
    };
  if (notBefore > now)
    return {
      detail: `The certificate is not valid before ${formatMoment(notBefore)}`,
      fix: "This machine's clock is probably behind. Set it.",
    };
  switch (fault) {
    case "ERR_TLS_CERT_ALTNAME_INVALID":
      return {
        detail: `The certificate is for ${names.join(", ") || "no name"}`,
        fix: `Use that name, or get a certificate for ${host}.`,
      };
    case "UNABLE_TO_VERIFY_LEAF_SIGNATURE":
      return {
        detail: "The certificate comes without its issuer's",
        fix: "Serve the full chain. If the authority is your own, name its certificate in NODE_EXTRA_CA_CERTS.",
      };
    default:
      return {
        detail: `The certificate is not trusted (${fault ?? ""})`,
        fix: "Get one from a public authority, as --domain does. If the authority is your own, name its certificate in NODE_EXTRA_CA_CERTS.",
      };
  }
}

function judgeClock({ visit }: Evidence): Verdict {
  const ahead = visit?.clockAhead;
  if (ahead === undefined)
    return { state: "skipped", detail: visit ? "The server gives no time" : "Not tried" };
  if (Math.abs(ahead) <= CLOCK_TOLERANCE) return { state: "ok", detail: "Within a minute of this machine's" };
  return {
    state: "fault",
    detail: `${formatSpan(Math.abs(ahead))} ${ahead > 0 ? "ahead of" : "behind"} this machine's`,
    fix: "Certificates and expiry depend on it. Turn on time synchronisation on whichever is wrong: timedatectl set-ntp true",
  };
}

function judgeTransport(name: TransportName, { check, endpoints }: Evidence): Verdict {
  const outcome = check.transports[name];
  switch (name) {
    case "HTTP/3": {
      const verdict = judge(outcome, openUdp(endpoints, "webtransport"));
      if (outcome.state === "unsupported") return { ...verdict, fix: "Run this under Node 24 to try it." };
      if (outcome.state === "not-offered")
        return { ...verdict, fix: "The relay's log says why. It needs Node 24." };
      return verdict;
    }
    case "WebRTC":
      return judge(outcome, openUdp(endpoints, "webrtc"));
    case "WebSocket":
      return judge(outcome, "Make the proxy pass the Upgrade and Connection headers on, over HTTP/1.1.");
    case "Long polling":
      return judge(
        outcome,
        "Make the proxy pass GET and POST requests for /poll on, uncached, and wait 30 seconds for their answers.",
      );
  }
}

function judgeStun({ url, check, endpoints }: Evidence): Verdict {
  if (
    check.stun.state === "not-tried" &&
    check.hostlist.state === "works" &&
    scopeOf(hostOf(url)) === "machine"
  )
    return { state: "skipped", detail: "Not needed on this machine" };
  return judge(check.stun, openUdp(endpoints, "stun"));
}

function openUdp(endpoints: Endpoint[], kind: UdpEndpoint["kind"]): string {
  const ports = [...new Set(endpoints.flatMap((each) => (each.kind === kind ? each.port : [])))];
  const which =
    ports.length > 0 ? `UDP port${ports.length > 1 ? "s" : ""} ${ports.join(" and ")}` : "its UDP ports";
  return `Open ${which} in the relay's firewall, and in its provider's. If that is done, this network blocks UDP.`;
}

function formatSpan(milliseconds: number): string {
  return milliseconds < 2 * DAY ? formatDuration(milliseconds) : `${Math.round(milliseconds / DAY)} days`;
}
