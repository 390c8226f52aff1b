import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { basename } from "node:path";
import { after, test, type TestContext } from "node:test";

import { buildSync } from "esbuild";
import type { Page } from "playwright-core";

import { NEEDS_CHROMIUM, newPage } from "./chromium.js";
import { NEEDS_SHARED, pathOf, read, ROOT, SHARED } from "./files.js";
import type { Probes } from "./render.js";

declare const probes: Probes;

const entryPoints = [`${ROOT}/web/test/render.ts`];
const pages: Record<string, string | undefined> = {
  "render.html": '<script type="module" src="render.js"></script>',
  "render.js": buildSync({ entryPoints, bundle: true, format: "esm", write: false }).outputFiles[0]
    .text,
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
async function open(t: TestContext, name: string): Promise<Page> {
  const page = await newPage(t);
  await page.addInitScript("delete globalThis.WebAssembly");
  await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/${name}`);
  return page;
}

async function assertAlike(page: Page, source: string, compressed: string, moves: boolean) {
  const found = await page.evaluate(([a, b]) => probes.compare(a, b), [source, compressed]);
  const message = `${source}: ${JSON.stringify(found)}`;
  assert.ok(found.fromBlank > 3000 && found.fromDecoded < found.fromBlank / 100, message);
  assert.equal(found.fromLater > found.fromBlank / 20, moves, message);
}

test("a scene looks the same from its .mwd file as from its source", NEEDS_CHROMIUM, async (t) => {
  await assertAlike(await open(t, "render.html"), "character.glb", "character.mwd", true);
});

const needsBoth = { skip: NEEDS_CHROMIUM.skip || NEEDS_SHARED.skip };

test("so do real ones, textured and in motion", needsBoth, async (t) => {
  const page = await open(t, "render.html");
  for (const name of ["CesiumMan", "Fox", "Duck", "2CylinderEngine"]) {
    const moves = ["CesiumMan", "Fox"].includes(name);
    await assertAlike(page, `${name}.glb`, `shared-${name}.glb.mwd`, moves);
  }
});

test("the loader reports to its callbacks and its manager", NEEDS_CHROMIUM, async (t) => {
  const page = await open(t, "render.html");
  const events = async (url: string) => (await page.evaluate((x) => probes.events(x), url)).join();
  assert.equal(await events("character.mwd"), "1 animation");
  assert.match(await events("default-scene.mwd"), /^MeshwoodError: .*--fast,manager: error$/);
  assert.match(await events("absent.mwd"), /404/);
  const results = await page.evaluate(() => probes.parseOften("character.mwd"));
  assert.match(results.join(), /^loaded,MeshwoodError: .*cut short.*,loaded,.*disposed of,loaded$/);
});

async function drop(page: Page, name: string, bytes: Uint8Array): Promise<void> {
  await page.evaluate(
    ([name, bytes]) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([Uint8Array.from(bytes)], name));
      document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    },
    [name, [...bytes]] as const,
  );
}

test("the viewer shows a file, turns it, and keeps names as text", NEEDS_CHROMIUM, async (t) => {
  const page = await open(t, "viewer.html");
  const picture = async () => {
    await page.evaluate(
      "new Promise((r) => requestAnimationFrame(() => requestAnimationFrame(r)))",
    );
    return page.screenshot({ clip: { x: 400, y: 0, width: 440, height: 480 } });
  };
  const blank = await picture();
  await page.setInputFiles("input", pathOf("knot.glb.mwd"));
  await page.getByText("Decoded in").waitFor();
  const size = (read("knot.glb.mwd").length / 1000).toFixed(1);
  assert.match(await page.innerText("dl"), new RegExp(`${size} KB.*25,600.*\\d ms`, "s"));
  const front = await picture();
  assert.ok(!front.equals(blank) && front.equals(await picture()));
  if (process.env.SCREENSHOT) await page.screenshot({ path: process.env.SCREENSHOT });
  await page.mouse.move(600, 300);
  await page.mouse.down();
  await page.mouse.move(680, 320);
  assert.ok(!front.equals(await picture()));

  await drop(page, "slow.mwd", read("default-mesh.mwd"));
  await page.getByRole("alert").getByText("compress it with --fast").waitFor();
  assert.ok(blank.equals(await picture()));

  await drop(page, "<b>bold</b>.mwd", read("marked-up.mwd"));
  await page.getByText("Playing").waitFor();
  assert.match(await page.innerText("dl"), /<b>bold<\/b>.*<img src=x/s);
  assert.equal(await page.locator("b, img, #error:visible").count(), 0);
});
