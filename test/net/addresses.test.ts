import { expect, test } from "vitest";
import { formatHelloUrl } from "../../src/formats/hello.ts";
import { appUrlFor, normaliseRelay, relayOfApp } from "../../src/net/bootstrap.ts";
import { endpointsOf, formatEndpoint } from "../../src/net/endpoints.ts";
import { scopeOf } from "../../src/net/scope.ts";
import { contactOf } from "../../src/net/transports/contact.ts";
import { stranger } from "../support/hellos.ts";

const HASH = "0".repeat(52);

test.for(
  Object.entries({
    special: [
      "0.0.0.0",
      "::",
      "169.254.1.1",
      "fe80::1",
      "224.0.0.1",
      "255.255.255.255",
      "2002:7f00:1::",
      "::7f00:1",
      "64:ff9b:1:7f00:0:100:cb00:7109",
    ],
    machine: [
      "127.0.0.1",
      "127.9.9.9",
      "::1",
      "::ffff:7f00:1",
      "64:ff9b::7f00:1",
      "localhost",
      "a.LOCALHOST.",
    ],
    private: [
      "10.0.0.1",
      "172.16.0.1",
      "192.168.1.1",
      "100.64.0.1",
      "198.18.0.1",
      "fd00::1",
      "nas",
      "a.local",
    ],
    public: ["203.0.113.9", "172.32.0.1", "2001:db8::1", "::ffff:cb00:7109", "relay.example"],
  }),
)("these hosts are %s", ([scope, hosts]) => {
  expect(hosts.map((host) => [host, scopeOf(host)])).toEqual(hosts.map((host) => [host, scope]));
});

test("a HELLO's endpoints are read back as written, and what is not one is passed over", async () => {
  const good = [
    "https://relay.example/veldt/",
    `webtransport://[2001:db8::1]:443/${HASH}/${HASH}`,
    "stun://a.example:80",
  ];
  const bad = [
    "ip+udp://203.0.113.1:2086",
    "stun://a b:1",
    "stun://a:0",
    "stun://a:65536",
    "webrtc://a:1/x",
    "http://",
  ];
  const { hello } = await stranger([...bad, ...good]);
  expect(endpointsOf(hello).map(formatEndpoint)).toEqual(good);
});

test("no spelling of a narrow address gets past a public floor", async () => {
  const hosts = [
    "127.1",
    "0x7f.0.0.1",
    "2130706433",
    "[::ffff:127.0.0.1]",
    "LOCALHOST.",
    "a@10.0.0.1",
    "１２７.0.0.1",
  ];
  const { hello } = await stranger(
    hosts.flatMap((host) => [`http://${host}:81/`, `webrtc://${host}:81/${HASH}`]),
  );
  expect(endpointsOf(hello)).toHaveLength(14);
  expect(contactOf(hello, "public")).toMatchObject({ urls: [], udp: { webrtc: [] } });
});

test("a relay that was named by an address that it does not know is tried there", async () => {
  const { hello } = await stranger(["http://10.0.0.5:7480/", `webtransport://10.0.0.5:7480/${HASH}`]);
  const via = new URL("https://relay.example/");
  expect(contactOf(hello, "public", via)).toMatchObject({
    urls: [via],
    udp: { webtransport: [{ host: "relay.example", port: 7480 }] },
  });
});

test.for([
  ["relay.example", "https://relay.example/"],
  [" 127.0.0.1:7480\n", "http://127.0.0.1:7480/"],
  ["HTTPS://Relay.Example/veldt/index.html?x#y", "https://relay.example/veldt/"],
  ["https://relay.example/hostlist", "https://relay.example/"],
  ["https://relay.example//other.example", "https://relay.example//other.example/"],
])("the relay %j is %s", ([typed, url]) => {
  expect(normaliseRelay(typed)).toBe(url);
});

test("a host that is too long for the URL parser is refused as a relay's address", () => {
  expect(() => normaliseRelay(`${"a".repeat(20_000)}Xr.l`)).toThrow("it should look like");
});

test("a HELLO URL names a relay however it was pasted, but only if it is genuine", async () => {
  const { hello, forged } = await stranger(["https://relay.example/"]);
  const url = formatHelloUrl(hello);
  expect(normaliseRelay(`<${url.slice(0, 70)}\r\n  ${url.slice(70)}>.`)).toBe(url);
  expect(() => normaliseRelay(formatHelloUrl(forged))).toThrow("its signature is wrong");
  expect(() => normaliseRelay(url.split("?")[0])).toThrow("cut off");
});

test("an app's address says which relay it uses", () => {
  const [app, relay] = [new URL("https://pages.example/veldt/"), new URL("http://[::1]:7480/a&b/")];
  expect([app, relay].map((each) => relayOfApp(appUrlFor(app, each)))).toEqual([app.href, relay.href]);
});
