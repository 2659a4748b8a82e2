/** Debian's GNUnet. */
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { gnunetPair } from "../../../test/interop/gnunet-fs.ts";
import { checkCopy, timed } from "../commands.ts";

export function gnunetPublish(size) {
  const run = async (lab) => {
    const [file, env] = [await lab.file(size), { ...process.env, HOME: lab.folder() }];
    return timed(size, () => promisify(execFile)("gnunet-publish", ["-s", "-D", file.path], { env }));
  };
  return { name: "gnunet-publish -s -D", run };
}

/** From one peer to another on loopback, at anonymity `level`. */
export function gnunetDownload(size, level) {
  const run = async (lab) => {
    const [file, [source, peer]] = [await lab.file(size), await gnunetPair(lab.defer)];
    const uri = await source.publish(file.path, "-a", String(level));
    let copy;
    const result = await timed(
      size,
      async () => (copy = await peer.download(uri, "copy", "-a", String(level))),
    );
    await checkCopy(copy, file);
    return result;
  };
  return { name: `two GNUnet peers at level ${level}`, run };
}
