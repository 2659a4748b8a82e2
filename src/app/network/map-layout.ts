import { branchesOf, type Branch } from "../../net/map-tree.ts";
import type { OverlayMap } from "../../peer/api.ts";

export interface Point {
  x: number;
  y: number;
}

/**
 * Places the peers on rings, one for each hop, within ±1 of the asker. Each branch gets a sector as wide as its share
 * of the leaves, so the paths that the probes took do not cross.
 */
export function layOut(map: OverlayMap): Map<string, Point> {
  const points = new Map<string, Point>();
  const rings = Math.max(1, ...map.peers.map(({ hops }) => hops));
  const leaves = ({ children }: Branch): number =>
    children.reduce((sum, child) => sum + leaves(child), 0) || 1;

  const place = (branch: Branch, start: number, width: number) => {
    const [angle, radius] = [start + width / 2, branch.hops / rings];
    points.set(branch.peer, { x: radius * Math.cos(angle), y: radius * Math.sin(angle) });
    // Beyond a half turn, a child would lie behind its parent's parent.
    const fan = branch.hops === 0 ? width : Math.min(width, Math.PI * 0.7);
    let next = angle - fan / 2;
    for (const child of branch.children) {
      const share = (fan * leaves(child)) / leaves(branch);
      place(child, next, share);
      next += share;
    }
  };
  const root = branchesOf(map);
  if (root) place(root, -Math.PI, 2 * Math.PI);
  return points;
}

/** Stretches the points to fill a box, keeping `margin` clear. */
export function fit(
  points: Map<string, Point>,
  width: number,
  height: number,
  margin: Point,
): Map<string, Point> {
  const scale = (axis: keyof Point, size: number) => {
    const values = [...points.values()].map((point) => point[axis]);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const span = Math.max(high - low, 1);
    return (value: number) => size / 2 + ((value - (low + high) / 2) / span) * (size - 2 * margin[axis]);
  };
  const [toX, toY] = [scale("x", width), scale("y", height)];
  return new Map([...points].map(([peer, { x, y }]) => [peer, { x: toX(x), y: toY(y) }]));
}
