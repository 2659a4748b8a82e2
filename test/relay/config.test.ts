import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { DAY } from "../../src/async/clock.ts";
import { loadConfig } from "../../src/cli/relay/config.ts";
import { temporaryFolder } from "../support/disk.ts";

async function load(file, flags = {}, env = {}) {
  const home = await temporaryFolder();
  await writeFile(join(home, "relay.conf"), file);
  return loadConfig({ home, ...flags }, env);
}

test("a flag overrides the environment, which overrides the file, which overrides the default", async () => {
  const file = "quota = 1GB\nport = 1\nrate = 1MB/s\npeer = a.example\npeer = b.example\ntrace = no";
  const env = { VELDT_QUOTA: "2GB", VELDT_PORT: "2", VELDT_RATE: "", VELDT_TRUST_PROXY: "::1, 10.0.0.0/8" };
  expect(await load(file, { quota: "3GB" }, env)).toMatchObject({
    quota: 3e9,
    port: 2,
    rate: 1e6,
    maxKeep: 7 * DAY,
    trace: false,
    peer: ["https://a.example/", "https://b.example/"],
    trustProxy: [{ prefix: 128 }, { address: "10.0.0.0", prefix: 8 }],
  });
});

const TEXT =
  '\uFEFF# Ours\r\nversion = 1\r\n  Max_Keep="3 days" # for now\r\ncontact = https://example.org/#abuse\r\n';
test.for(["utf8", "utf16le"])("a file is read as an editor saves it, in %s", async (encoding) => {
  expect(await load(Buffer.from(TEXT, encoding))).toMatchObject({
    maxKeep: 3 * DAY,
    contact: "https://example.org/#abuse",
  });
});

test.for([
  ["\nquota = lots", {}, {}, /^quota \(.*relay.conf, line 2\) cannot be "lots". Write it like 500MB/],
  ["peer = a.example\npeer = ftp://b", {}, {}, /^peer \(.*line 2\) cannot be "ftp:\/\/b"/],
  ["qouta = 1GB", {}, {}, /line 1: there is no setting qouta/],
  ["port = 1\nport = 2", {}, {}, /line 2: port is set twice/],
  ["port: 1", {}, {}, /line 1: write each setting as "key = value"/],
  ["version = 2\nnovelty = 1", {}, {}, /Update Veldt/],
  [Buffer.from("# caf\xe9", "latin1"), {}, {}, /not UTF-8/],
  ["", {}, { VELDT_PORT: "70000" }, /^VELDT_PORT cannot be "70000"/],
  ["", { domain: "https://a.example" }, {}, /^--domain .*just the name/],
  ["", { domain: "192.0.2.1" }, {}, /not an IP address/],
  ["", { contact: "javascript:alert(1)" }, {}, /^--contact /],
  ["", { trustProxy: ["0.0.0.0/0"] }, {}, /anyone claim any address/],
  ["tls-cert = a", {}, {}, /^tls-cert \(.*\) needs --tls-key FILE/],
  ["tls-cert = a\ntls-key = b", { domain: "a.example" }, {}, /^--domain cannot be used with tls-cert/],
  ["", { config: "/nowhere" }, {}, /Cannot read the configuration in \/nowhere/],
])("%j with %j and %j is refused by name", async ([file, flags, env, message]) => {
  await expect(load(file, flags, env)).rejects.toThrow(message);
});

test("the shipped configuration is valid with every line switched on", async () => {
  const text = await readFile(new URL("../../deploy/relay.conf", import.meta.url), "utf8");
  expect(await load(text.replace(/^# (?=[\w-]+ =)/gm, ""))).toMatchObject({
    domain: "relay.example.org",
    metricsPort: 9464,
  });
});
