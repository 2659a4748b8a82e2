import { globSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";

function importsOf(path) {
  const statements = readFileSync(path, "utf8").matchAll(/^(?:import|export)\s[^;]*?"(\.[^"]+\.tsx?)";/gm);
  return [...statements].map(([, name]) => join(dirname(path), name));
}

test("no file leads back to itself through its imports, not even those of types", () => {
  const [cycles, visited] = [[], new Set()];
  const visit = (path, trail) => {
    if (trail.includes(path)) cycles.push([...trail.slice(trail.indexOf(path)), path].join(" → "));
    if (visited.has(path)) return;
    visited.add(path);
    for (const next of importsOf(path)) visit(next, [...trail, path]);
  };
  for (const path of globSync("{src,worker}/**/*.{ts,tsx}")) visit(path, []);
  expect(importsOf("src/files/download.ts")).toContain("src/files/context.ts");
  expect(cycles).toEqual([]);
});
