import { once } from "node:events";
import { readdir, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { connect, setDefaultCACertificates } from "node:tls";
import { expect, onTestFinished, test } from "vitest";
import { failure, workspace } from "../support/cli.ts";
import { temporaryFolder } from "../support/disk.ts";
import { eventually } from "../support/files.ts";
import { certify, daemon, freePort } from "../support/gateways.ts";

const READY = /(?<=Listening on )https:\S+(?=\n)/;

/** The serial number of the certificate at `url`, which must lead to `ca`. */
async function serialAt(url, ca) {
  const socket = connect({ host: "localhost", port: new URL(url).port, ca });
  await once(socket, "secureConnect");
  const { serialNumber } = socket.getPeerCertificate();
  socket.destroy();
  return serialNumber;
}

/** Let's Encrypt's test server, which checks challenges at `httpPort`. */
async function pebble(certificateValidityPeriod) {
  const folder = await temporaryFolder();
  const { cert, key, pem } = await certify(folder, "localhost");
  const [port, management, httpPort] = [await freePort(), await freePort(), await freePort()];
  const addresses = {
    listenAddress: `127.0.0.1:${port}`,
    managementListenAddress: `127.0.0.1:${management}`,
  };
  const config = {
    ...addresses,
    certificate: cert,
    privateKey: key,
    httpPort,
    tlsPort: 1,
    certificateValidityPeriod,
  };
  await writeFile(join(folder, "pebble.json"), JSON.stringify({ pebble: config }));
  const env = { PEBBLE_VA_NOSLEEP: "1", PEBBLE_AUTHZREUSE: "0", PEBBLE_WFE_NONCEREJECT: "0" };
  const stop = await daemon(["pebble", "-config", join(folder, "pebble.json")], management, env);
  onTestFinished(stop);
  setDefaultCACertificates([pem]);
  const root = await (await fetch(`https://localhost:${management}/roots/0`)).text();
  await writeFile(join(folder, "trusted.pem"), `${pem}\n${root}`);
  return {
    root,
    httpPort,
    stop,
    env: { NODE_EXTRA_CA_CERTS: join(folder, "trusted.pem") },
    args: [
      "relay",
      "--domain",
      "localhost",
      "--port",
      "0",
      "--vouchers",
      "off",
      "--acme-directory",
      `https://localhost:${port}/dir`,
    ],
  };
}

test("a relay with a domain gets a certificate, keeps it privately over a restart, and moves a file", async () => {
  const { start, veldt, write, hashOf, user } = await workspace();
  const { args, env, httpPort, root, stop } = await pebble(3600);
  const run = () => start([...args, "--acme-port", String(httpPort), "--home", join(user, "relay")], env);
  const first = run();
  const [url] = await first.prints("stdout", READY);
  const serial = await serialAt(url, root);

  const link = await veldt(["send", await write("sample", 100_000), "--relay", url], env);
  expect(link.stdout).toContain(`${url}/#`);
  expect(await veldt(["download", link.stdout, "-o", "copy"], env)).toMatchObject({ status: 0 });
  expect(await hashOf("copy")).toBe(await hashOf("sample"));
  const plain = await fetch(`http://localhost:${httpPort}/a?b`, { redirect: "manual" });
  expect([plain.status, plain.headers.get("location")]).toEqual([308, "https://localhost/a?b"]);

  const folder = join(user, "relay/tls");
  const names = await readdir(folder, { recursive: true });
  expect(names.filter((name) => name.endsWith(".pem"))).toHaveLength(2);
  for (const name of names) expect((await stat(join(folder, name))).mode & 0o077, name).toBe(0);

  await Promise.all([first.kill("SIGTERM"), stop()]);
  expect(await serialAt((await run().prints("stdout", READY))[0], root)).toBe(serial);
});

test("it renews the certificate while it runs, and ends no connection for that", async () => {
  const { args, env, httpPort, root } = await pebble(9);
  const relay = (await workspace()).start([...args, "--acme-port", String(httpPort)], env);
  const [url] = await relay.prints("stdout", READY);
  const old = connect({ host: "localhost", port: new URL(url).port, ca: root });
  onTestFinished(() => void old.destroy());
  await once(old, "secureConnect");

  await relay.prints("stderr", /(got a certificate.*){2}/s);
  await eventually(async () =>
    expect(await serialAt(url, root)).not.toBe(old.getPeerCertificate().serialNumber),
  );
  old.write("GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n");
  expect(String(await once(old, "data"))).toMatch(/^HTTP\/1.1 200/);
});

test("a challenge that fails is explained, and the relay can be stopped while it waits to try again", async () => {
  const { args, env } = await pebble(3600);
  const relay = (await workspace()).start([...args, "--acme-port", "0"], env);
  await relay.prints("stderr", /connection refused.*port 80 is open.*retryAt.*could not get a certificate/);
  expect(await relay.kill("SIGTERM")).toMatchObject({ status: 0, stdout: "" });
});

test("a certificate from files is served, replaced on SIGHUP, and kept if the new one is broken", async () => {
  const { start, veldt, folder } = await workspace();
  const { cert, key, pem } = await certify(folder, "localhost");
  const args = ["relay", "--port", "0", "--tls-cert", cert, "--tls-key"];
  const stranger = await certify(await temporaryFolder(), "localhost");
  expect(await veldt([...args, stranger.key])).toMatchObject(failure("the key is not the certificate's"));

  const relay = start([...args, key]);
  const [url] = await relay.prints("stdout", READY);
  const serial = await serialAt(url, pem);
  await writeFile(cert, "half written");
  relay.child.kill("SIGHUP");
  await relay.prints("stderr", /not in PEM form.*kept the old certificate/);
  expect(await serialAt(url, pem)).toBe(serial);

  const next = await certify(folder, "localhost");
  relay.child.kill("SIGHUP");
  await relay.prints("stderr", /loaded a new certificate/);
  expect(await serialAt(url, next.pem)).not.toBe(serial);
});
