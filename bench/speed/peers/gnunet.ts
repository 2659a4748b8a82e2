/** Debian's GNUnet. */
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { timed } from "../commands.ts";

export function gnunetPublish(size) {
  const run = async (lab) => {
    const [file, env] = [await lab.file(size), { ...process.env, HOME: lab.folder() }];
    return timed(size, () => promisify(execFile)("gnunet-publish", ["-s", "-D", file.path], { env }));
  };
  return { name: "gnunet-publish -s -D", run };
}
