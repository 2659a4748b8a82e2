import { createPrivateKey, X509Certificate } from "node:crypto";
import { createSecureContext } from "node:tls";
import type { Emitter } from "../../async/emitter.ts";

/** A certificate with its chain, and its key, both in PEM. */
export interface Credentials {
  cert: string;
  key: string;
  leaf: X509Certificate;
  notBefore: number;
  notAfter: number;
}

/** What the relay serves HTTPS with. A change holds for new connections, and ends no old one. */
export interface Tls {
  current: Credentials;
  changed: Emitter;
}

/** Its errors say which of the two is at fault. */
export function readCredentials(cert: string, key: string): Credentials {
  const leaf = attempt(() => new X509Certificate(cert), "the certificate is not in PEM form");
  const privateKey = attempt(() => createPrivateKey(key), "the key is not in PEM form, or has a passphrase");
  if (!leaf.checkPrivateKey(privateKey)) throw new Error("the key is not the certificate's");
  attempt(() => createSecureContext({ cert, key }), "the chain is damaged, or the key is too weak");
  return { cert, key, leaf, notBefore: Date.parse(leaf.validFrom), notAfter: Date.parse(leaf.validTo) };
}

/** The first name that it is for, leaving wildcards aside. */
export function nameIn({ leaf }: Credentials): string | undefined {
  return /(?:^|, )DNS:([\w.-]+)(?:,|$)/.exec(leaf.subjectAltName ?? "")?.[1];
}

function attempt<T>(read: () => T, fault: string): T {
  try {
    return read();
  } catch (cause) {
    throw new Error(fault, { cause });
  }
}
