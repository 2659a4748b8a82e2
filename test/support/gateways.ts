/** Certificates, and Debian's Caddy and nginx run on the shipped examples. */
import "reflect-metadata";
import { spawn } from "node:child_process";
import { KeyObject } from "node:crypto";
import { once } from "node:events";
import { readFile, writeFile } from "node:fs/promises";
import { connect, createServer, isIP } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import {
  BasicConstraintsExtension,
  SubjectAlternativeNameExtension,
  X509CertificateGenerator,
} from "@peculiar/x509";

/** The tests' own network has this address besides loopback. */
export const SITE = "10.77.0.1";

export async function freePort() {
  const server = createServer().listen(0, "::");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Writes a self-signed certificate for `name`, and its key, into `folder`. */
export async function certify(folder, name) {
  const signingAlgorithm = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };
  const keys = await crypto.subtle.generateKey(signingAlgorithm, true, ["sign", "verify"]);
  const extensions = [
    new SubjectAlternativeNameExtension([{ type: isIP(name) ? "ip" : "dns", value: name }]),
    new BasicConstraintsExtension(true),
  ];
  const notBefore = new Date(Date.now() - 60_000);
  const made = await X509CertificateGenerator.createSelfSigned(
    { name: `CN=${name}`, notBefore, signingAlgorithm, keys, extensions },
    crypto,
  );
  const [cert, key, pem] = [join(folder, "fullchain.pem"), join(folder, "privkey.pem"), made.toString("pem")];
  await writeFile(cert, pem);
  await writeFile(key, KeyObject.from(keys.privateKey).export({ type: "pkcs8", format: "pem" }), {
    mode: 0o600,
  });
  return { cert, key, pem };
}

/** Resolves, with how to end it, once the program listens on `port`. */
export async function daemon([program, ...args], port, env = {}) {
  const child = spawn(program, args, {
    env: { PATH: process.env.PATH, ...env },
    stdio: ["ignore", "pipe", "pipe"],
  });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += text));
  const ended = once(child, "close");
  for (let listening = false; !listening; await sleep(20)) {
    if (child.exitCode !== null) throw new Error(`${program} ended:\n${output}`);
    const socket = connect(port, "127.0.0.1");
    listening = await once(socket, "connect").then(
      () => true,
      () => false,
    );
    socket.destroy();
  }
  return () => (child.kill("SIGKILL"), ended);
}

/** Writes a file of deploy/ into `folder`, with this place's names and ports for the example's. */
async function adapt(name, folder, changes) {
  let text = await readFile(join(import.meta.dirname, "../../deploy", name), "utf8");
  for (const [from, to] of Object.entries(changes)) {
    if (!text.includes(from)) throw new Error(`deploy/${name} no longer holds ${from}`);
    text = text.replaceAll(from, to);
  }
  await writeFile(join(folder, name), text);
  return join(folder, name);
}

export const GATEWAYS = {
  async Caddy({ folder, port, upstream, cert, key }) {
    // It has no authority to ask here, and must leave ports 80 and 2019 to other tests.
    const site = `{\n admin off\n auto_https off\n}\n${SITE}:${port} {\n tls ${cert} ${key}`;
    const file = await adapt("Caddyfile", folder, {
      "relay.example.org {": site,
      "127.0.0.1:7480": upstream,
    });
    return daemon(["caddy", "run", "--adapter", "caddyfile", "--config", file], port, { HOME: folder });
  },

  async nginx({ folder, port, upstream }) {
    const site = await adapt("nginx.conf", folder, {
      "/etc/letsencrypt/live/relay.example.org": folder,
      "443 ssl": `${port} ssl`,
      "127.0.0.1:7480": upstream,
    });
    const paths = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
      (name) => `${name}_temp_path ${folder};`,
    );
    const main = `daemon off; master_process off; user root; pid ${folder}/pid; events {}
      http { access_log off; ${paths.join(" ")} include ${site}; }`;
    await writeFile(join(folder, "main.conf"), main);
    return daemon(["nginx", "-e", "stderr", "-c", join(folder, "main.conf")], port);
  },
};

/** What a relay behind a gateway is to be started with, and then `open` to start the gateway in front of it. */
export async function gateway(name, folder) {
  const port = await freePort();
  const url = `https://${SITE}:${port}`;
  const certificate = await certify(folder, SITE);
  const config = await adapt("behind-proxy.conf", folder, { "https://relay.example.org": url });
  return {
    url,
    pem: certificate.pem,
    args: ["--config", config, "--vouchers", "off"],
    open: (relayUrl) => GATEWAYS[name]({ folder, port, upstream: new URL(relayUrl).host, ...certificate }),
  };
}
