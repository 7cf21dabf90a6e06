import { readFile } from "node:fs/promises";
import type { ServerResponse } from "node:http";
import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";

const TYPES: Record<string, string> = {
  html: "text/html; charset=utf-8",
  css: "text/css; charset=utf-8",
  js: "text/javascript; charset=utf-8",
  svg: "image/svg+xml",
};

const POLICY = [
  "default-src 'none'",
  ...["script", "style", "img", "connect"].map((kind) => `${kind}-src 'self'`),
  ...["base-uri", "form-action", "frame-ancestors"].map((directive) => `${directive} 'none'`),
  "require-trusted-types-for 'script'",
].join("; ");

function locate(name: string): URL {
  if (name !== "lightweight-charts.js") return new URL(`page/${name}`, import.meta.url);
  const manifest = createRequire(import.meta.url).resolve("lightweight-charts/package.json");
  return new URL("dist/lightweight-charts.standalone.production.mjs", pathToFileURL(manifest));
}

/** Returns false when the page has no such file. */
export async function servePageFile(path: string, response: ServerResponse): Promise<boolean> {
  const [, name, extension] = /^\/([a-z-]+\.(html|css|js|svg))$/.exec(path === "/" ? "/index.html" : path) ?? [];
  if (!name) return false;
  const bytes = await readFile(locate(name)).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== "ENOENT") throw error;
  });
  if (bytes)
    response.writeHead(200, { "content-type": TYPES[extension], "content-security-policy": POLICY }).end(bytes);
  return bytes !== undefined;
}
