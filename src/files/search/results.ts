import { keywordForms, satisfiesSearch, type Keyword } from "../../formats/keywords.ts";
import { KEYWORD_NAMESPACE } from "../../formats/ublock.ts";
import { fileOf, formatFileUri, parseUri } from "../../formats/uri.ts";
import { listingOf } from "./listing.ts";
import { lookUp, type LookupParts } from "./lookup.ts";
import type { Listing } from "./views.ts";

const MAX_FILES = 1000;

export interface Hit extends Listing {
  /** The file's CHK URI, which `uri` need not be. */
  key: string;
  foundUnder: ReadonlySet<string>;
}

/** What a keyword search has found. Listings of the same file are merged into one. */
export class Results {
  readonly #keywords: readonly Keyword[];
  readonly #hits = new Map<string, Hit>();
  /** Files that still lack a required keyword. They have room of their own, so that they cannot crowd out results. */
  readonly #candidates = new Map<string, Hit>();
  /** Of every file that was met. Each look-up has a bound, and so this has one. */
  readonly #foundUnder = new Map<string, ReadonlySet<string>>();
  readonly #onHit: (hit: Hit) => void;

  /** `onHit` hears of a file when it first satisfies the search, and whenever more is learned of it. */
  constructor(keywords: readonly Keyword[], onHit: (hit: Hit) => void) {
    this.#keywords = keywords;
    this.#onHit = onHit;
  }

  /** In the order in which they first satisfied the search. */
  all(): Hit[] {
    return [...this.#hits.values()];
  }

  /** Looks each keyword up in each of its forms, until `signal` aborts. */
  async gather(parts: LookupParts, signal: AbortSignal): Promise<void> {
    const namespace = KEYWORD_NAMESPACE.publicKey;
    const lookups = this.#keywords.flatMap(({ text }) =>
      keywordForms(text).map((label) =>
        lookUp(parts, { namespace, label }, (listing) => this.add(listing, [text]), signal),
      ),
    );
    await Promise.all(lookups);
  }

  add(listing: Listing, keywords: readonly string[]): void {
    const key = formatFileUri(fileOf(parseUri(listing.uri)));
    const foundUnder = new Set([...(this.#foundUnder.get(key) ?? []), ...keywords]);
    this.#foundUnder.set(key, foundUnder);
    const satisfied = satisfiesSearch(this.#keywords, foundUnder);
    const place = satisfied ? this.#hits : this.#candidates;
    if (!place.has(key) && place.size >= MAX_FILES) return;

    const known = this.#hits.get(key) ?? this.#candidates.get(key);
    // A LOC URI says where to look as well.
    const uri = known && listing.uri === key ? known.uri : listing.uri;
    const hit = { ...listingOf(uri, [...(known?.metadata ?? []), ...listing.metadata]), key, foundUnder };
    this.#candidates.delete(key);
    place.set(key, hit);
    if (satisfied) this.#onHit(hit);
  }
}
