import type { OverlayMap } from "./views.ts";

export type Branch = OverlayMap["peers"][number] & {
  /** The link to its parent; the asker has none. */
  link?: OverlayMap["links"][number];
  children: Branch[];
};

/** The map as a tree of shortest paths from the peer that asked. */
export function branchesOf({ peers, links }: OverlayMap): Branch | undefined {
  const branches = new Map(peers.map((each): [string, Branch] => [each.peer, { ...each, children: [] }]));
  for (const link of links) {
    const ends = [link.from, link.to].flatMap((peer) => branches.get(peer) ?? []);
    const [parent, child] = ends.sort((a, b) => a.hops - b.hops);
    if (!parent || !child || child.link || child.hops === parent.hops) continue;
    child.link = link;
    parent.children.push(child);
  }
  return branches.values().next().value;
}
