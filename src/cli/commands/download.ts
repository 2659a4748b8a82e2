import { downloadTo, type DownloadRequest } from "../receiving.ts";
import { result } from "../terminal.ts";

/** `words` is one link: a shell splits one that was pasted with spaces in it. */
export async function run(signal: AbortSignal, words: string[], options: DownloadRequest): Promise<void> {
  const { path, file, received } = await downloadTo(words.join(" "), options, signal);
  const { name, size, folder } = file;
  if (path !== "-") result(options, path, { path, name, size, files: folder?.files, received });
}
