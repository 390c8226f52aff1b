import assert from "node:assert/strict";
import { test } from "node:test";

import type { Page } from "playwright-core";

import { NEEDS_CHROMIUM } from "./chromium.js";
import { NEEDS_SHARED, pathOf, read } from "./files.js";
import type { Probes } from "./render.js";
import { open } from "./server.js";

declare const probes: Probes;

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

async function viewerPicture(page: Page): Promise<Buffer> {
  await page.evaluate("new Promise((r) => requestAnimationFrame(() => requestAnimationFrame(r)))");
  return page.screenshot({ clip: { x: 400, y: 0, width: 440, height: 480 } });
}

test("the viewer shows a survey as it shows that mesh at the origin", NEEDS_CHROMIUM, async (t) => {
  const page = await open(t, "viewer.html");
  const pictures = [[...(await viewerPicture(page))]];
  for (const name of ["survey-home.mwd", "survey-exact.mwd"]) {
    await page.setInputFiles("input", pathOf(name));
    await page.locator("dl", { hasText: name }).getByText("Decoded in").waitFor();
    pictures.push([...(await viewerPicture(page))]);
  }
  const [blank, home, survey] = pictures;
  await page.goto(new URL("render.html", page.url()).href);
  const differing = (other: number[]) =>
    page.evaluate(([a, b]) => probes.comparePngs(a, b), [home, other]);
  const [fromBlank, fromSurvey] = [await differing(blank), await differing(survey)];
  assert.ok(fromBlank > 10_000 && fromSurvey < fromBlank / 100, `${fromSurvey} of ${fromBlank}`);
});

test("the viewer shows a file, turns it, and keeps names as text", NEEDS_CHROMIUM, async (t) => {
  const page = await open(t, "viewer.html");
  const picture = () => viewerPicture(page);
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
