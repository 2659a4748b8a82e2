import { onAbort, within } from "../../async/abort.ts";
import { SECOND } from "../../async/clock.ts";
import { Task } from "../../async/task.ts";
import { fromBase32, toBase32 } from "../../bytes/base32.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { problemOf, VeldtError } from "../../errors/error.ts";
import type { Problem } from "../../errors/problem.ts";
import type { Context } from "../../files/context.ts";
import { channelTable, type ChannelRecord } from "../../files/publish/channels.ts";
import type { Link } from "../../net/link/link.ts";
import type { Network } from "../../net/network.ts";
import type { Workshop } from "../workshop.ts";
import { examine } from "./checks.ts";
import { draftFor, draftTable, expiryOfDraft, prepare, progressOf, type Draft } from "./preparation.ts";
import type { Revocations } from "./revocations.ts";
import { DEFAULT_EPOCHS } from "./terms.ts";
import type { CertificateState, RevocationApi, RevocationView } from "./views.ts";

const RELAY_PATIENCE = 20 * SECOND;

export type DeskParts = Pick<Context, "store" | "network" | "clock" | "changed"> & { workshop: Workshop };

interface Job {
  draft: Draft;
  task: Task;
  problem?: Problem;
}

/** The link to the relay that certificates are handed to. */
export async function homeLink(
  { network, clock }: { network: Network } & Pick<Context, "clock">,
  signal: AbortSignal,
): Promise<Link> {
  const relay = await within(clock, RELAY_PATIENCE, signal, (wait) => network.homeRelay(wait)).catch(() =>
    signal.throwIfAborted(),
  );
  const link = network.links.to(relay ?? "");
  if (!link) throw new VeldtError({ code: "stalled", stage: "relay" });
  return link;
}

/** What the person at a peer does with revocation certificates. */
export class RevocationDesk implements RevocationApi {
  readonly #parts: DeskParts;
  readonly #revocations: Revocations;
  readonly #lifetime: AbortSignal;
  readonly #jobs = new Map<string, Job>();

  constructor(parts: DeskParts, revocations: Revocations, lifetime: AbortSignal) {
    this.#parts = parts;
    this.#revocations = revocations;
    this.#lifetime = lifetime;
    onAbort(
      lifetime,
      revocations.changed.on(() => parts.changed()),
    );
    onAbort(lifetime, () => {
      for (const { task } of this.#jobs.values()) void task.stop();
    });
  }

  /** Watches the store's channels, and takes up the work that was under way. */
  async load(): Promise<void> {
    for (const channel of await channelTable(this.#parts).list()) {
      this.#revocations.isRevoked(fromBase32(channel.publicKey));
      const draft = await draftTable(this.#parts).get(channel.publicKey);
      if (draft && !this.#jobs.has(draft.key)) this.#take(channel, draft);
    }
    this.#parts.changed();
  }

  view(): RevocationView {
    const certificates = [...this.#jobs].map(([key, job]) => ({ key, state: stateOf(job) }));
    return { certificates, revoked: this.#revocations.marked };
  }

  async prepareCertificate(key: string): Promise<void> {
    const channel = (await channelTable(this.#parts).list()).find(({ publicKey }) => publicKey === key);
    if (!channel) throw new Error("there is no such channel here");
    const earlier = this.#jobs.get(key);
    // Resuming needs no relay.
    const difficulty =
      earlier && !earlier.draft.certificate
        ? earlier.draft.difficulty
        : await this.#revocations.difficultyAt(await homeLink(this.#parts, this.#lifetime), this.#lifetime);
    const draft = await draftFor(this.#parts, key, { difficulty, epochs: DEFAULT_EPOCHS });
    await draftTable(this.#parts).put(key, draft);
    this.#take(channel, draft);
  }

  async pauseCertificate(key: string): Promise<void> {
    const job = this.#jobs.get(key);
    if (!job) return;
    job.draft.paused = true;
    await job.task.stop();
    await draftTable(this.#parts).put(key, job.draft);
  }

  async certificate(key: string): Promise<Bytes> {
    const certificate = (await draftTable(this.#parts).get(key))?.certificate;
    if (!certificate) throw new Error("the certificate is not ready");
    return fromBase32(certificate);
  }

  async inspectCertificate(certificate: Bytes): Promise<string> {
    return toBase32((await examine(this.#parts.workshop, certificate)).publicKey);
  }

  async revoke(certificate: Bytes): Promise<void> {
    await this.#revocations.publish(certificate, await homeLink(this.#parts, this.#lifetime), this.#lifetime);
  }

  #take(channel: ChannelRecord, draft: Draft): void {
    const { changed } = this.#parts;
    void this.#jobs.get(draft.key)?.task.stop();
    const task = new Task((error) => {
      job.problem = problemOf(error);
      changed();
    });
    const job: Job = { draft, task };
    this.#jobs.set(draft.key, job);
    if (draft.paused || draft.certificate || this.#lifetime.aborted) return;
    task.start(async (signal) => {
      await prepare(this.#parts, channel, draft, () => changed("progress"), signal);
      changed();
    });
  }
}

function stateOf({ draft, problem }: Job): CertificateState {
  if (problem) return { phase: "failed", problem };
  if (draft.certificate) return { phase: "ready", expiresAt: expiryOfDraft(draft) };
  return { phase: draft.paused ? "paused" : "working", progress: progressOf(draft) };
}
