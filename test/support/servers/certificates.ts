import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { outputOf } from "../child.js";

export type Certificates = Awaited<ReturnType<typeof makeCertificates>>;

/** PEM files: a CA, a server and a client that it signed, and a stranger that it did not. */
export async function makeCertificates() {
  const folder = mkdtempSync(join(tmpdir(), "pricestream-certificates-"));
  const openssl = (...args: string[]) => outputOf("openssl", args);
  const filesOf = (name: string) => ({ cert: join(folder, `${name}.crt`), key: join(folder, `${name}.key`) });
  const newKey = (name: string) => [
    "-newkey",
    "rsa:2048",
    "-nodes",
    "-subj",
    `/CN=${name}`,
    "-keyout",
    filesOf(name).key,
  ];

  async function selfSigned(name: string) {
    await openssl("req", "-x509", ...newKey(name), "-days", "2", "-out", filesOf(name).cert);
    return filesOf(name);
  }
  const ca = await selfSigned("ca");

  async function signed(name: string, serial: number, names: string) {
    const [request, extensions] = [join(folder, `${name}.csr`), join(folder, `${name}.ext`)];
    writeFileSync(extensions, `subjectAltName=${names}\n`);
    await openssl("req", "-new", ...newKey(name), "-out", request);
    const signer = ["-CA", ca.cert, "-CAkey", ca.key, "-set_serial", String(serial), "-days", "2"];
    await openssl("x509", "-req", "-in", request, ...signer, "-extfile", extensions, "-out", filesOf(name).cert);
    return filesOf(name);
  }
  // As a real certificate does, it names the host and not its address.
  const server = await signed("server", 1, "DNS:localhost");
  const keyStore = join(folder, "server.pem");
  writeFileSync(keyStore, readFileSync(server.key, "utf8") + readFileSync(server.cert, "utf8"));

  return {
    ca: ca.cert,
    server: { ...server, keyStore },
    client: await signed("client", 2, "DNS:client"),
    stranger: await selfSigned("stranger"),
    remove: () => rmSync(folder, { recursive: true, force: true }),
  };
}
