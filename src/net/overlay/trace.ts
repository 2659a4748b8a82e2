/**
 * Maps the overlay. A probe floods outwards for a limited number of hops, and each peer that it reaches sends a
 * report of its neighbours back along the same path. A peer that has not agreed to be mapped is sent no probe, answers
 * none, and is left out of its neighbours' reports. Reports are not signed: a map is hearsay.
 */
import { onAbort, within } from "../../async/abort.ts";
import { BoundedMap } from "../../async/bounded-map.ts";
import { SECOND, type Clock } from "../../async/clock.ts";
import { Emitter } from "../../async/emitter.ts";
import { Allowance } from "../../async/rate.ts";
import type { Link } from "../link/link.ts";
import type { Links } from "../link/links.ts";
import { MAX_REPORTED_NEIGHBOURS, randomToken, type Report } from "../link/messages.ts";
import type { OverlayMap, Role } from "../views.ts";

export const MAX_HOPS = 6;
const TRACE_TIMEOUT = 4 * SECOND;
const MAX_REPORTS = 256;
const MAX_PROBES = 64;

/** A probe that has passed through, and where its reports go. */
interface Passage {
  hops: number;
  reports: number;
  deliver: (report: Report) => void;
}

export class Tracer {
  readonly #links: Links;
  readonly #role: Role;
  readonly #clock: Clock;
  readonly #consent = new WeakMap<Link, boolean>();
  readonly #consentHeard = new Emitter();
  readonly #passages = new BoundedMap<number, Passage>(MAX_PROBES);
  readonly #allowance: Allowance;
  #mappable = false;

  constructor(links: Links, role: Role, clock: Clock, lifetime: AbortSignal) {
    this.#links = links;
    this.#role = role;
    this.#clock = clock;
    this.#allowance = new Allowance(clock, MAX_PROBES, SECOND / 4);
    onAbort(
      lifetime,
      links.opened.on((link) => this.#follow(link)),
    );
  }

  setMappable(mappable: boolean): void {
    if (mappable === this.#mappable) return;
    this.#mappable = mappable;
    for (const link of this.#links.all()) link.send({ type: "mappable", mappable });
  }

  /** Resolves when every peer within `hops` has reported, or time is up. */
  async trace(hops: number, signal: AbortSignal): Promise<OverlayMap> {
    const id = randomToken();
    const reports = new Map<string, Report>();
    const arrived = new Emitter();
    const deliver = (report: Report) => {
      if (!reports.has(report.peer)) reports.set(report.peer, report);
      arrived.emit();
    };
    const draw = () => drawMap(this.#report(), reports, hops);
    const collect = async (wait: AbortSignal) => {
      await this.#consentHeard.until(() => this.#links.all().every((link) => this.#consent.has(link)), wait);
      this.#pass(id, { hops: Infinity, reports: 0, deliver }, Math.min(hops, MAX_HOPS));
      await arrived.until(() => draw().complete, wait);
    };
    await within(this.#clock, TRACE_TIMEOUT, signal, collect).catch(() => signal.throwIfAborted());
    this.#passages.delete(id);
    return draw().map;
  }

  #follow(link: Link): void {
    const allowance = new Allowance(this.#clock, 16, SECOND);
    link.send({ type: "mappable", mappable: this.#mappable });
    onAbort(link.closed, () => this.#consentHeard.emit());
    link.message.on((message) => {
      if (message.type === "mappable") {
        this.#consent.set(link, message.mappable);
        this.#consentHeard.emit();
      } else if (message.type === "probe" && this.#mappable) {
        this.#answer(link, message.id, Math.min(message.hops, MAX_HOPS), allowance);
      } else if (message.type === "report") {
        const passage = this.#passages.get(message.id);
        if (passage && passage.reports++ < MAX_REPORTS) passage.deliver(message.report);
      }
    });
  }

  #answer(from: Link, id: number, hops: number, allowance: Allowance): void {
    const known = this.#passages.get(id);
    // A probe that comes again by a shorter way has further to go.
    if (hops <= (known?.hops ?? 0) || !allowance.take() || !this.#allowance.take()) return;
    const deliver = known?.deliver ?? ((report: Report) => from.send({ type: "report", id, report }));
    if (!known) deliver(this.#report());
    this.#pass(id, { hops, reports: known?.reports ?? 0, deliver }, hops - 1, from);
  }

  #pass(id: number, passage: Passage, hops: number, from?: Link): void {
    this.#passages.set(id, passage);
    if (hops === 0) return;
    for (const link of this.#willing()) if (link !== from) link.send({ type: "probe", id, hops });
  }

  #willing(): Link[] {
    const links = this.#links.all().filter((link) => this.#consent.get(link));
    const relaysFirst = links.sort((a, b) => Number(b.role === "relay") - Number(a.role === "relay"));
    return relaysFirst.slice(0, MAX_REPORTED_NEIGHBOURS);
  }

  #report(): Report {
    const neighbours = this.#willing().map(({ peer, transport, roundTrip }) => ({
      peer,
      transport,
      roundTrip,
    }));
    return { peer: this.#links.self, role: this.#role, neighbours };
  }
}

/** Walks outwards from `own`. The map is complete when everyone within `limit` hops has reported. */
function drawMap(own: Report, reports: Map<string, Report>, limit: number) {
  const reached = new Map([[own.peer, { report: own, hops: 0 }]]);
  const links = new Map<string, OverlayMap["links"][number]>();
  let complete = true;
  for (const { report, hops } of reached.values()) {
    for (const { peer, transport, roundTrip } of report.neighbours) {
      if (!reached.has(peer) && hops < limit) {
        const next = reports.get(peer);
        if (next) reached.set(peer, { report: next, hops: hops + 1 });
        else complete = false;
      }
      const pair = [report.peer, peer].sort().join();
      if (reached.has(peer) && peer !== report.peer && !links.has(pair))
        links.set(pair, { from: report.peer, to: peer, transport, roundTrip });
    }
  }
  const peers = [...reached.values()].map(({ report: { peer, role }, hops }) => ({ peer, role, hops }));
  return { complete, map: { peers, links: [...links.values()] } };
}
