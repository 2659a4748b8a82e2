import "reflect-metadata";
import { KeyObject } from "node:crypto";
import { once } from "node:events";
import { writeFile } from "node:fs/promises";
import { connect } from "node:net";
import { join } from "node:path";
import { createServer } from "node:tls";
import { SubjectAlternativeNameExtension, X509CertificateGenerator } from "@peculiar/x509";
import { expect, onTestFinished, test } from "vitest";
import { DAY, HOUR } from "../../src/async/clock.ts";
import { failure, workspace } from "../support/cli.ts";
import { serve, strictProxy } from "../support/proxy.ts";

/** Puts TLS before `target`, with a certificate for the address `ip` that began 90 days before its end. */
async function behindTls(target, folder, { ip = "127.0.0.1", daysLeft = 60 }) {
  const signingAlgorithm = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };
  const keys = await crypto.subtle.generateKey(signingAlgorithm, true, ["sign", "verify"]);
  const [notBefore, notAfter] = [daysLeft - 90, daysLeft].map((days) => new Date(Date.now() + days * DAY));
  const extensions = [new SubjectAlternativeNameExtension([{ type: "ip", value: ip }])];
  const fields = { name: "CN=relay", notBefore, notAfter, signingAlgorithm, keys, extensions };
  const cert = (await X509CertificateGenerator.createSelfSigned(fields, crypto)).toString("pem");
  const key = KeyObject.from(keys.privateKey).export({ type: "pkcs8", format: "pem" });
  const server = createServer({ cert, key }, (outer) => {
    const inner = connect(new URL(target).port, "127.0.0.1");
    outer
      .on("error", () => inner.destroy())
      .pipe(inner.on("error", () => outer.destroy()))
      .pipe(outer);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const trusted = join(folder, `${server.address().port}.pem`);
  await writeFile(trusted, cert);
  return { url: `https://127.0.0.1:${server.address().port}`, trust: { NODE_EXTRA_CA_CERTS: trusted } };
}

test("doctor passes a sound relay, and names what is wrong with a certificate or a proxy", async () => {
  const { relay, veldt, folder } = await workspace();
  const { url } = await relay();
  const sound = await behindTls(url, folder, {});
  const { status, stdout } = await veldt(["doctor", sound.url, "--json"], sound.trust);
  const { healthy, checks } = JSON.parse(stdout);
  expect({ status, healthy }, stdout).toEqual({ status: 0, healthy: true });
  expect(
    checks
      .filter(({ state }) => state === "ok")
      .map(({ name }) => name)
      .join(),
  ).toBe("Web server,TLS,Clock,HTTP/3,WebRTC,WebSocket,Long polling");
  expect((await veldt(["doctor", sound.url])).stdout).toMatch(/FAULT +TLS +The certificate is not trusted/);

  for (const [certificate, advice] of [
    [{ daysLeft: -3 }, /expired 3 days ago\n +Renew it/],
    [{ daysLeft: 5 }, /Trusted for another 5 days\n +It is overdue/],
    [{ ip: "127.0.0.2" }, /is for 127\.0\.0\.2\n +Use that name/],
  ]) {
    const front = await behindTls(url, folder, certificate);
    expect(await veldt(["doctor", front.url], front.trust)).toMatchObject({
      ...failure("TLS"),
      stdout: expect.stringMatching(advice),
    });
  }

  const proxy = await strictProxy(url);
  onTestFinished(proxy.close);
  expect(await veldt(["doctor", "--relay", proxy.url])).toMatchObject({
    ...failure("These need fixing: WebSocket."),
    stdout: expect.stringContaining("pass the Upgrade and Connection headers"),
  });
});

test("doctor tells a wrong clock and a proxy without its relay from a port that is closed", async () => {
  const { veldt } = await workspace();
  const past = () => new Date(Date.now() - 3 * HOUR).toUTCString();
  const server = await serve((_, response) => response.writeHead(502, { Date: past() }).end());
  const { stdout } = await veldt(["doctor", server.url]).finally(server.close);
  expect(stdout).toContain("A proxy answers, but no relay behind it");
  expect(stdout).toMatch(/FAULT +Clock +3 h 0 min behind this machine's/);
  expect((await veldt(["doctor", "127.0.0.1:1"])).stdout).toMatch(
    /nothing is listening there\n.*TCP port 1 is open/,
  );
});
