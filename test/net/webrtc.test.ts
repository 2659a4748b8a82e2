import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";

test("every channel of a closed connection ends, and none holds the process", async () => {
  const { stdout } = await promisify(execFile)(process.execPath, ["test/net/closing-channels.js"], {
    timeout: 120_000,
  });
  const { created, arrived, closed } = JSON.parse(stdout);
  expect(created).toBe(501);
  expect(arrived).toBeGreaterThan(0);
  expect(closed).toBe(created + arrived);
});
