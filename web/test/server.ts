/** Serves the pages of the tests, the generated files and the shared scenes, on this machine. */
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { basename } from "node:path";
import { after, type TestContext } from "node:test";

import { buildSync } from "esbuild";
import type { Page } from "playwright-core";

import { newPage } from "./chromium.js";
import { pathOf, ROOT, SHARED } from "./files.js";

function pageOf(name: string) {
  const entryPoints = [`${ROOT}/web/test/${name}.ts`];
  const [script] = buildSync({
    entryPoints,
    bundle: true,
    format: "esm",
    write: false,
  }).outputFiles;
  return {
    [`${name}.html`]: `<script type="module" src="${name}.js"></script>`,
    [`${name}.js`]: script.text,
  };
}

const pages: Record<string, string | undefined> = {
  ...pageOf("render"),
  ...pageOf("pictures"),
  "viewer.html": readFileSync(`${ROOT}/build/viewer.html`, "utf8"),
};
const server = createServer(({ url }, response) => {
  const name = basename(url!);
  const path = [pathOf(name), `${SHARED}/scenes/${name}`].find(existsSync);
  const body = pages[name] ?? (path && readFileSync(path));
  const type = name.endsWith(".js") ? "text/javascript" : "text/html; charset=utf-8";
  response.writeHead(body ? 200 : 404, { "content-type": type }).end(body);
}).listen(0, "127.0.0.1");
await once(server, "listening");
after(() => server.close());

/** The main thread has no WebAssembly, so whatever is decoded is decoded in a worker. */
export async function open(t: TestContext, name: string): Promise<Page> {
  const page = await newPage(t);
  await page.addInitScript("delete globalThis.WebAssembly");
  await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/${name}`);
  return page;
}
