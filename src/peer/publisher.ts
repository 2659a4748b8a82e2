import { formatChannelLink } from "../formats/channel-link.ts";
import type { Context } from "../files/context.ts";
import { channelTable, placeIn, startOf, type ChannelRecord } from "../files/publish/channels.ts";
import { Publication } from "../files/publish/publication.ts";
import { newPublication, publicationTable } from "../files/publish/records.ts";
import type { PublishOptions } from "../files/publish/views.ts";
import { fileInfoOf, type Source } from "../files/source-file.ts";
import type { Snapshot } from "./api.ts";

/** A peer's publications and its own channels. */
export class Publisher {
  readonly #context: Context;
  readonly #publications = new Map<string, Publication>();
  #channels: ChannelRecord[] = [];

  constructor(context: Context) {
    this.#context = context;
  }

  /** Takes up what the store holds, unless it is running. */
  async start(): Promise<void> {
    for (const record of await publicationTable(this.#context).list())
      if (!this.#publications.has(record.id)) this.#add(record.id, new Publication(this.#context, record));
    this.#channels = await channelTable(this.#context).list();
  }

  async publish(source: Source, options: PublishOptions): Promise<string> {
    if (options.channel) await placeIn(this.#context, options.channel, options.anonymity);
    const record = newPublication(this.#context, fileInfoOf(source), options);
    this.#add(record.id, new Publication(this.#context, record, { source, options }));
    return record.id;
  }

  find(id: string): Publication | undefined {
    return this.#publications.get(id);
  }

  view(appUrl: string): Pick<Snapshot, "publications" | "channels"> {
    const channels = this.#channels.filter(({ versions }) => versions.length > 0);
    return {
      publications: [...this.#publications.values()]
        .map((each) => each.view())
        .sort((a, b) => b.createdAt - a.createdAt),
      channels: channels.map((channel) => ({
        name: channel.name,
        link: formatChannelLink(appUrl, startOf(channel)),
        versions: channel.versions.length,
      })),
    };
  }

  async stop(): Promise<void> {
    await Promise.all([...this.#publications.values()].map((each) => each.stop()));
  }

  #add(id: string, publication: Publication): void {
    this.#publications.set(id, publication);
    publication.gone.on(() => {
      this.#publications.delete(id);
      this.#context.changed();
    });
    // A failure leaves the lists as they were until the next start.
    publication.stored.on(() => void this.#catchUp(publication).catch(() => undefined));
    publication.start();
  }

  /** Storing a publication may have added to a channel, and replaced an earlier one, which then finds its record gone. */
  async #catchUp(stored: Publication): Promise<void> {
    for (const other of this.#publications.values()) {
      if (other !== stored && other.view().uri === stored.view().uri) other.start();
    }
    this.#channels = await channelTable(this.#context).list();
    this.#context.changed();
  }
}
