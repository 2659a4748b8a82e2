/** Trees of files, written as objects: text or bytes for a file, another object for a folder. */
import { mkdir, readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { unzipSync } from "fflate";
import { sha256 } from "./hash.ts";

export type Tree = { [name: string]: string | Uint8Array<ArrayBuffer> | Tree };

const isFile = (node) => typeof node === "string" || node instanceof Uint8Array;

export function sourceOf(name: string, node) {
  if (isFile(node)) return new File([node], name);
  return { name, entries: Object.entries(node).map(([child, value]) => sourceOf(child, value)) };
}

export async function writeTree(path: string, tree: Tree) {
  await mkdir(path, { recursive: true });
  for (const [name, node] of Object.entries(tree)) {
    await (isFile(node) ? writeFile(join(path, name), node) : writeTree(join(path, name), node));
  }
}

/** Every path in a tree, with a file's hash, or "folder". */
export function digestOf(tree: Tree, prefix = ""): Record<string, string> {
  const digest = {};
  for (const [name, node] of Object.entries(tree)) {
    digest[prefix + name] = isFile(node) ? sha256(node) : "folder";
    if (!isFile(node)) Object.assign(digest, digestOf(node, `${prefix}${name}/`));
  }
  return digest;
}

/** The same for a folder on disk. */
export async function digestOfDisk(path: string, prefix = ""): Promise<Record<string, string>> {
  const digest = {};
  for (const entry of await readdir(path, { withFileTypes: true })) {
    const [child, name] = [join(path, entry.name), prefix + entry.name];
    digest[name] = entry.isDirectory() ? "folder" : sha256(await readFile(child));
    if (entry.isDirectory()) Object.assign(digest, await digestOfDisk(child, `${name}/`));
  }
  return digest;
}

/** `count` small files with names outside ASCII: half in one folder, the rest in folders of 50. One in 20 is empty. */
export function manyFiles(count: number): Tree {
  const tree: Tree = { "leer ∅": {} };
  for (let index = 0; index < count; index++) {
    const folder = (tree[index % 2 ? "写真" : `Größe ${Math.floor(index / 100)}`] ??= { "vide é": {} });
    folder[`файл ${index} 🎉.txt`] = index % 20 === 0 ? "" : sha256(String(index)).repeat(1 + (index % 9));
  }
  return tree;
}

/** The same for a ZIP archive. */
export function digestOfZip(archive: Uint8Array): Record<string, string> {
  return Object.fromEntries(
    Object.entries(unzipSync(archive)).map(([name, bytes]) =>
      name.endsWith("/") ? [name.slice(0, -1), "folder"] : [name, sha256(bytes)],
    ),
  );
}

/** The same for what a peer's `readFolder` gives. */
export async function digestOfMembers(members): Promise<Record<string, string>> {
  const digest = {};
  for await (const { kind, path, content } of members) {
    if (path.length > 0)
      digest[path.join("/")] = kind === "folder" ? kind : sha256(await new Response(content).bytes());
  }
  return digest;
}
