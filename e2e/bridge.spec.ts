import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { formatChannelUri, parseChannel } from "../src/formats/channel-link.ts";
import { gnunetPeer } from "../test/interop/gnunet-fs.ts";
import { content } from "../test/support/content.ts";
import { digestOf, writeTree } from "../test/support/folders.ts";
import { hashOf } from "./support/files.ts";
import { saveZip } from "./support/folders.ts";
import { expect, test } from "./support/test.ts";

async function treeOf(seed) {
  return {
    "note.txt": seed,
    "large.bin": await content(seed, 200_000),
    inner: { "deep.bin": await content(`${seed} deep`, 70_000) },
  };
}

test("files, folders and namespaces pass both ways between a browser and GNUnet @gnunet @namespaces", async ({
  lab,
}) => {
  const gnunet = await (await gnunetPeer(lab.defer)).start();
  const relay = await lab.relay("--gnunet", gnunet.config);
  const person = await lab.person(relay.url);
  const field = (name) => person.page.getByLabel(name, { exact: true });

  await test.step("from GNUnet", async () => {
    const [file, tree] = [await lab.file(300_000, "theirs.bin"), await treeOf("theirs")];
    await writeTree(join(gnunet.folder, "album"), tree);
    await gnunet.tool("identity", "-C", "press");
    const printed = await gnunet.tool(
      "publish",
      "-D",
      "-k",
      "heron",
      "-P",
      "press",
      "-t",
      "first",
      file.path,
    );
    await gnunet.publish("album", "-k", "egret");
    const download = (list) =>
      person.page.getByRole("list", { name: list }).getByRole("button", { name: "Download" }).click();

    await person.search("heron");
    await expect(person.results).toHaveText([/theirs\.bin.*Available/]);
    await download("Results");
    await person.saves(file);

    await person.search("egret");
    await expect(person.results).toHaveText([/album.*Available/]);
    await download("Results");
    expect((await saveZip(person)).digest).toEqual(digestOf({ album: tree }));

    await person.open(`${relay.url}/#${/gnunet:\/\/fs\/sks\/\w+\/first/.exec(printed)[0]}`);
    await expect(person.page.getByRole("list", { name: "Newest version" })).toContainText("theirs.bin");
  });

  const found = async (query) => {
    let uris;
    await expect.poll(async () => (uris = await gnunet.search(query))).toHaveLength(1);
    return uris[0];
  };

  await test.step("both ways at level 1", async () => {
    const [theirs, ours] = [await lab.file(100_000, "quiet.bin"), await lab.file(90_000, "unsigned.bin")];
    await gnunet.publish(theirs.path, "-a", "1", "-k", "bittern");
    const veiled = await lab.person(`${relay.url}/#/search`);
    await veiled.page.getByRole("combobox", { name: "Anonymity" }).selectOption("1");
    await veiled.search("bittern");
    await expect(veiled.results).toHaveText([/quiet\.bin.*Found anonymously/]);
    await veiled.button("Download").click();
    await veiled.saves(theirs);
    await expect(veiled.routes).toHaveText([/^Anonymously/]);

    await veiled.draft(ours);
    await veiled.page.getByLabel("Keywords", { exact: true }).fill("crake");
    await veiled.button("Publish").click();
    await veiled.sees("Other peers have a copy");
    await veiled.goAway();
    expect(await hashOf(await gnunet.download(await found("crake"), "unsigned.bin"))).toBe(ours.hash);
  });

  await test.step("to GNUnet, with the tab closed", async () => {
    const [file, tree, path] = [
      await lab.file(400_000, "ours.bin"),
      await treeOf("ours"),
      join(lab.folder(), "papers"),
    ];
    await writeTree(path, tree);
    await person.draft(file);
    await field("Keywords").fill("ibis");
    await field("Channel").fill("The Weekly");
    await person.publish();
    const channel = await person.page.getByRole("textbox", { name: "Channel link" }).inputValue();
    await person.button("Publish another").click();
    await person.page.getByLabel("Choose a folder").setInputFiles(path);
    await field("Keywords").fill("stork");
    await person.publish();
    await person.goAway();

    const uri = await found("ibis");
    expect(await hashOf(await gnunet.download(uri, "ours.bin"))).toBe(file.hash);
    expect(await found(formatChannelUri(parseChannel(channel)))).toBe(uri);
    await gnunet.download(await found("stork"), "papers.gnd", "-R");
    const saved = (name) => readFile(join(gnunet.folder, "papers", name));
    expect(String(await saved("note.txt"))).toBe("ours");
    expect((await saved("large.bin")).equals(tree["large.bin"])).toBe(true);
    expect((await saved("inner/deep.bin")).equals(tree.inner["deep.bin"])).toBe(true);
  });
  expect(await gnunet.complaints()).toEqual([]);
});
