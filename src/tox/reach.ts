import { BoundedMap } from "../async/bounded-map.ts";
import { narrowest, scopeOf, widest, type Scope } from "../net/scope.ts";
import { formatAddress, type Address } from "./contacts.ts";

const MAX_CACHED_HOSTS = 4096;

/**
 * Where others may send this node. In Tox the sender of an onion picks its hops, and any node can list any address,
 * so a node that strangers reach must not follow them into its own network.
 */
export class Reach {
  readonly #named = new Set<string>();
  readonly #scopes = new BoundedMap<string, Scope>(MAX_CACHED_HOSTS);
  #innermost: Scope = "public";
  #exposure: Scope = "machine";

  get floor(): Scope {
    return widest(this.#innermost, this.#exposure);
  }

  /** An address that the user gave is always allowed, and shows what kind of network this is. */
  name(address: Address): void {
    this.#named.add(formatAddress(address));
    this.#innermost = narrowest(this.#innermost, this.scopeOf(address.host));
  }

  /** Someone has reached this node from there. The floor never sinks below it again. */
  exposeTo(scope: Scope): void {
    if (scope !== this.#exposure) this.#exposure = widest(this.#exposure, scope);
  }

  permits(address: Address): boolean {
    if (this.#named.has(formatAddress(address))) return true;
    return address.port > 0 && this.isVisibleFrom(this.floor, address);
  }

  isVisibleFrom(scope: Scope, { host }: Address): boolean {
    return narrowest(scope, this.scopeOf(host)) === scope;
  }

  scopeOf(host: string): Scope {
    const scope = this.#scopes.get(host) ?? scopeOf(host);
    this.#scopes.set(host, scope);
    return scope;
  }
}
