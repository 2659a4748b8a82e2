/** Veldt's commands. Each time is a whole process's, from its start to its exit. */
import { join } from "node:path";
import { hashOf } from "../../e2e/support/files.ts";
import { rate } from "./browsers.ts";

export async function timed(size, work) {
  const began = performance.now();
  await work();
  const ended = performance.now();
  return { whole: rate(size, began, ended), seconds: (ended - began) / 1000 };
}

export async function checkCopy(path, file) {
  if ((await hashOf(path)) !== file.hash) throw new Error("The copy differs from the file.");
}

export function veldtPublish(size) {
  const run = async (lab) => {
    const file = await lab.file(size);
    return timed(size, () => lab.veldt("publish", "-s", "-D", file.path).output());
  };
  return { name: "veldt publish", run };
}

export function veldtDownload(size) {
  const run = async (lab) => {
    const [relay, file, copy] = [await lab.relay(), await lab.file(size), join(lab.folder(), "copy")];
    const link = await lab.veldt("send", file.path, "--relay", relay.url).output();
    const result = await timed(size, () => lab.veldt("download", link, "-o", copy).output());
    await checkCopy(copy, file);
    return result;
  };
  return { name: "veldt download", run };
}
