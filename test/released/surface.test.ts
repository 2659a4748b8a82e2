/** What other people's programs, scripts and peers rely on. A snapshot may gain a line, but must never lose one. */
import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { createProgram } from "../../src/cli/program.ts";
import { workspace } from "../support/cli.ts";

const ROOT = join(import.meta.dirname, "../..");
const ROUTES = [
  ["GET", "/"],
  ["GET", "/service-worker.js"],
  ["GET", "/manifest.webmanifest"],
  ["GET", "/healthz"],
  ["GET", "/about"],
  ["GET", "/hostlist"],
  ["GET", "/hostlist", "application/json"],
  ["POST", "/poll"],
  ["POST", "/poll/ID?at=0"],
  ["GET", "/poll/ID?at=1000"],
  ["POST", "/poll/ID/end"],
];

const matches = (lines, name) => expect(`${lines.join("\n")}\n`).toMatchFileSnapshot(`surface/${name}.txt`);

test("the library's declarations are as released", async () => {
  const lines = [];
  for (const name of ["index.d.ts", "api.d.ts"]) {
    const text = await readFile(join(ROOT, "dist/node", name), "utf8");
    lines.push(`// ${name}`, text.replace(/^ *\/\*\*[^]*?\*\/\n/gm, "").trim());
  }
  await matches(lines, "library");
});

test("the commands, their arguments and their flags are as released", async () => {
  const describeOption = ({ flags, mandatory, envVar, defaultValue, defaultValueDescription }) => {
    const preset = defaultValueDescription ?? defaultValue;
    return [flags, mandatory && "required", envVar, preset && `(default: ${preset})`]
      .filter(Boolean)
      .join(" ");
  };
  function* linesOf(command, path = []) {
    const name = [...path, [command.name(), ...command.aliases()].join("|")];
    yield [...name, command.usage().replace(/\[(options|command)\] ?/g, "")].join(" ").trim();
    yield* command.options.map((option) => `  ${describeOption(option)}`);
    for (const each of command.commands) yield* linesOf(each, name);
  }
  await matches([...linesOf(createProgram(new AbortController().signal))], "commands");
});

test("the ids of protocols, of topics between friends and of the tabs' channel are as released", async () => {
  const ids = new Set();
  for (const name of await readdir(join(ROOT, "src"), { recursive: true })) {
    if (!/\.tsx?$/.test(name)) continue;
    const source = await readFile(join(ROOT, "src", name), "utf8");
    for (const [, id] of source.matchAll(/"(\/veldt\/[^"]+|(?:veldt\/)?[a-z-]+\/\d+)"/g)) ids.add(id);
  }
  await matches([...ids].sort(), "protocols");
});

test("the relay's HTTP routes and metrics are as released", async () => {
  const { relay, veldt } = await workspace();
  const { url, home } = await relay(["--contact", "abuse@example.org"]);
  const lines = [];
  let id = "";
  for (const [method, route, accept = "*/*"] of ROUTES) {
    const response = await fetch(url + route.replace("ID", id), { method, headers: { accept } });
    const [type = ""] = response.headers.get("content-type")?.split(";") ?? [];
    const body = await response.text();
    if (route === "/poll") id = body;
    const { version, ...rest } = type === "application/json" ? JSON.parse(body) : {};
    const fields = version ? ` version ${version}: ${Object.keys(rest).join(", ")}` : "";
    lines.push(`${method} ${route} ${response.status} ${type}${fields}`);
  }
  const { stdout } = await veldt(["status", "--metrics", "--home", home]);
  await matches([...lines, ...stdout.match(/(?<=^# TYPE ).*/gm).sort()], "routes");
});
