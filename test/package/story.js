/** A program that uses the installed library, at a relay that keeps copies only for those with an invite. */
import assert from "node:assert/strict";
import { mkdir, readFile, symlink, writeFile } from "node:fs/promises";
import { resolve } from "node:path";
import * as veldt from "veldt";

const relay = process.env.VELDT_RELAY;
const fails = (call, code) =>
  assert.rejects(call, (error) => error instanceof veldt.VeldtError && error.code === code);
assert.deepEqual(Object.keys(veldt), ["VeldtError", "createPeer"]);
await assert.rejects(import("veldt/dist/node/veldt.js"), { code: "ERR_PACKAGE_PATH_NOT_EXPORTED" });
await fails(veldt.createPeer({ relay }), "invalid");
await fails(veldt.createPeer({ relay: "127.0.0.1:1", home: "a" }), "unreachable");

const notes = [];
const sender = await veldt.createPeer({ relay, home: "a", onNote: (text) => notes.push(text) });
const receiver = await veldt.createPeer({ relay, home: "b" });
await mkdir("album");
await writeFile("album/one.txt", "one");
await symlink("one.txt", "album/link");

await fails(sender.send([]), "invalid");
await fails(sender.send("album/one.txt", { keepFor: "1d" }), "invalid");
await fails(sender.send("album/one.txt"), "refused");
const { link, expires } = await sender.send("album", { keepFor: 0 });
assert.equal(expires, undefined);
assert.deepEqual(notes, ["Left out album/link: it is a symbolic link."]);
assert.deepEqual(await receiver.download(link, "copy"), { path: resolve("copy"), size: 3 });
assert.equal(await readFile("copy/one.txt", "utf8"), "one");
await fails(receiver.download(link, "copy/one.txt"), "exists");
await fails(receiver.download(link.slice(0, -9), "other"), "invalid");

await fails(sender.publish("."), "invalid");
const steps = [];
const onProgress = (progress) => steps.push(progress);
const { uri } = await sender.publish("album/one.txt", { keywords: ["one"], keepFor: 0, onProgress });
assert.deepEqual(steps.at(-1), { doneBytes: 3, totalBytes: 3 });
const [found, enough] = [[], new AbortController()];
for await (const result of receiver.search("one", { signal: enough.signal })) {
  found.push(result);
  enough.abort();
}
assert.deepEqual(found, [{ uri, name: "one.txt", size: 3 }]);
await receiver.download(uri, "copy/one.txt", { replace: true });
await fails(Array.fromAsync(receiver.search('"unclosed')), "invalid");

await fails(veldt.createPeer({ relay, home: "c", anonymity: 1.5 }), "invalid");
await fails(receiver.download(uri, "other", { anonymity: "1" }), "invalid");
const hidden = await sender.publish("copy", { keywords: ["hidden"], anonymity: 1 });
assert.ok(hidden.expires > new Date());
const veiled = await veldt.createPeer({ relay, home: "c", anonymity: 1 });
for await (const result of veiled.search("hidden", { anonymity: 0 })) {
  assert.equal(result.uri, hidden.uri);
  break;
}
await veiled.download(hidden.uri, "veiled");
assert.equal(await readFile("veiled/one.txt", "utf8"), "one");
await veiled.close();

await sender.close();
await assert.rejects(receiver.download(link, "late", { signal: AbortSignal.timeout(200) }), {
  name: "TimeoutError",
});
const [waiting, searching] = [
  fails(receiver.download(link, "late"), "closed"),
  Array.fromAsync(receiver.search("none")),
];
await receiver.close();
await waiting;
assert.deepEqual(await searching, []);
await fails(receiver.send("album"), "closed");
await receiver.close();
console.log("The end.");
