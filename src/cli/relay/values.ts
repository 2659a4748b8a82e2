/** Parsers for settings that only a relay has. */
import { isIP } from "node:net";
import { domainToASCII } from "node:url";
import { parseUrl } from "../../formats/url.ts";

const EMAIL = /^[^\s@<>"?#&%/]+@[^\s@<>"?#&%/]+\.[^\s@<>"?#&%/]+$/;
const MAX_CONTACT_LENGTH = 200;

export function parseDomain(text: string): string {
  const name = /[/:]/.test(text) ? "" : domainToASCII(text.trim().replace(/\.$/, ""));
  if (isIP(text.trim()) || isIP(name)) throw new Error("It must be a name, not an IP address.");
  if (name.length > 253 || !/^([a-z\d]([a-z\d-]{0,61}[a-z\d])?(\.|$))+$/.test(name))
    throw new Error("Write just the name, like relay.example.org.");
  return name;
}

export function parseIp(text: string): string {
  if (!isIP(text)) throw new Error("Write an IP address, like 0.0.0.0 or ::.");
  return text;
}

export function parseEmail(text: string): string {
  if (!EMAIL.test(text)) throw new Error("Write it like you@example.org.");
  return text;
}

export function parseHttpsUrl(text: string): URL {
  const url = /^https:\/\//i.test(text) && parseUrl(text);
  if (!url) throw new Error("It must be an https:// address.");
  return url;
}

/** As a `mailto:` or `https:` URL. */
export function parseContact(text: string): string {
  const address = text.replace(/^mailto:/i, "");
  if (text.length > MAX_CONTACT_LENGTH)
    throw new Error(`It must be at most ${MAX_CONTACT_LENGTH} characters long.`);
  if (EMAIL.test(address)) return `mailto:${address}`;
  if (/^https:/i.test(text)) return parseHttpsUrl(text).href;
  throw new Error("Write an e-mail address, or that of a page starting with https://.");
}
