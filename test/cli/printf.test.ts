import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { printResult } from "../../src/cli/printf.ts";
import { metaTypeName, metaTypeOf } from "../../src/formats/metadata-names.ts";
import { MetaType, textItem } from "../../src/formats/metadata.ts";
import vectors from "../vectors/search-printf.json";

const FLAGS = { "-f": "printf", "-F": "dirPrintf", "-i": "iterPrintf" };
const { uri } = vectors.items.plain;

test.for(vectors.cases)("$item is printed with $args as GNUnet prints it", ({ item, args, stdout }) => {
  const { uri, meta } = vectors.items[item];
  const metadata = meta.map(({ type, text, plugin }) => ({ ...textItem(type, text), plugin }));
  const formats = Object.fromEntries(
    args.flatMap((arg, index) => (FLAGS[arg] ? [[FLAGS[arg], args[index + 1]]] : [])),
  );
  const result = { number: 1, uri, size: Number(uri.split(".").at(-1)), metadata };
  expect(printResult(result, { ...formats, verbose: args.includes("-V") })).toBe(
    stdout.replace(/gnunet-download -o "(.*)"/, "veldt download -o '$1'"),
  );
});

test("types of metadata have GNUnet's names, which lead back to them", () => {
  const names = { ...vectors.typeNames };
  // It marks the end of the list, and is no type.
  delete names[231];
  expect(Object.keys(names).map((type) => metaTypeName(Number(type)))).toEqual(Object.values(names));
  expect(["Title", "GPS_latitude", "130", "filename", "colour", "0"].map(metaTypeOf)).toEqual([
    4,
    38,
    130,
    180,
    undefined,
    undefined,
  ]);
});

test.for([
  ["it's $(echo run) `echo run` !! & more", "it's $(echo run) `echo run` !! & more"],
  ["'; echo run; '", "'; echo run; '"],
  ["a\necho run\n", "aecho run"],
  ["--force", "force"],
  ["../../.profile", "profile"],
])("a shell takes the default line for the name %j as one command with one safe name", ([name, safe]) => {
  const line = printResult({ number: 1, uri, size: 10, metadata: [textItem(MetaType.filename, name)] }, {});
  const output = execFileSync("sh", ["-c", `veldt() { printf '%s\\n' "$@"; }\n${line}`], {
    encoding: "utf8",
  });
  expect(output).toBe(`download\n-o\n${safe}\n${uri}\n`);
});

test("a publisher's text neither drives the terminal nor is read as a format", () => {
  const metadata = [
    { ...textItem(MetaType.title, "\x1b[2J%u\\n"), plugin: "\x07" },
    textItem(MetaType.mimeType, "\r"),
  ];
  expect(printResult({ number: 1, uri, size: 10, metadata }, { printf: "%m|%j", iterPrintf: "%p|%w" })).toBe(
    "\uFFFD|\uFFFD[2J%u\\n|\uFFFD",
  );
});
