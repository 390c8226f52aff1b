/** The presets change no picture. three.js is the judge, and shares no code with the compressor. */
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { test, type TestContext } from "node:test";

import type { Page } from "playwright-core";

import { NEEDS_CHROMIUM } from "./chromium.js";
import { NEEDS_SHARED, pathOf, SHARED } from "./files.js";
import type { Changes, View } from "./pictures.js";
import { open } from "./server.js";

declare const changes: Changes;

/** A picture is the same if under this percentage of its pixels changed. */
const SAME = 3;
/** A spoilt scene must pass this percentage, so that no verdict is a near thing. */
const SPOILT = 20;

const FRONT: View["from"] = [0, 0, 1];
const ABOVE: View["from"] = [0, 1, 0.05];

function views(from: View["from"], width: number, ...points: View["at"][]): View[] {
  return points.map((at) => ({ at, from, width }));
}

/** Returns views of a wall that is so many texels wide, with one texel to a pixel. */
function texelViews(texels: number): View[] {
  return views(FRONT, 128 / texels, [0.25, 0.25, 0], [0.5, 0.67, 0], [0.75, 0.33, 0]);
}

/** A preset keeps the shape of a small part, but may tilt some facets, and so shade them anew. */
function outlines(width: number, at: View["at"], ...directions: View["from"][]): View[] {
  return directions.map((from) => ({ at, from, width, outline: true }));
}

/** These views show what is fragile in a scene of fragile_scenes.py, if a whole view does not. */
const CLOSE_UPS: Record<string, View[] | undefined> = {
  uv_tiled: texelViews(150 * 512),
  uv_outlier: texelViews(512),
  uv_texture_transform: texelViews(90 * 1024),
  uv_second_set: texelViews(120 * 512),
  detail_in_large_mesh: [FRONT, ABOVE].flatMap((from) => views(from, 0.3, [20, 5, 30])),
  // The ground is just below the picture, since from the side it is thinner than a pixel.
  detail_attached: outlines(0.3, [0.3, 0.153, 0.2], FRONT, [1, 0, 0]),
  long_cable: [FRONT, ABOVE].flatMap((from) => views(from, 0.3, [0, -4, 0])),
  decal: views(ABOVE, 0.5, ...[-1.2, -0.6, 0, 0.6, 1.2].map((x): View["at"] => [x, 0.07 * x, 0])),
  decal_curved: views(
    FRONT,
    0.3,
    [-0.6, 0, 0],
    [-0.3, 0.2, 0],
    [0, 0, 0],
    [0.3, -0.2, 0],
    [0.6, 0, 0],
  ),
  decal_own_mesh: views(FRONT, 0.2, [-0.2, 0.1, 0], [0.2, -0.1, 0]),
};

const namesIn = (folder: string, pattern: RegExp) =>
  readdirSync(folder).flatMap((name) => pattern.exec(name)?.[1] ?? []);

const FRAGILE = namesIn(pathOf(""), /^fragile-(.*)\.glb$/);

function measure(page: Page, name: string, source: string, results: string[]): Promise<number[]> {
  const given = [source, results, CLOSE_UPS[name] ?? []] as const;
  return page.evaluate((x) => changes(...x), given);
}

/** Reports the percentage of each scene, and fails with those that are not acceptable. */
function judge(t: TestContext, found: Map<string, number>, accept: (percent: number) => boolean) {
  const texts = (entries: [string, number][]) => entries.map(([k, x]) => `${k} ${x.toFixed(1)}%`);
  t.diagnostic(texts([...found].filter(([, percent]) => percent >= 0.05)).join(", "));
  assert.deepEqual(texts([...found].filter(([, percent]) => !accept(percent))), []);
}

test("fragile scenes look the same under both presets", NEEDS_CHROMIUM, async (t) => {
  const [page, found] = [await open(t, "pictures.html"), new Map<string, number>()];
  for (const name of FRAGILE) {
    const results = [`web-${name}.mwd`, `small-${name}.glb`];
    found.set(name, Math.max(...(await measure(page, name, `fragile-${name}.glb`, results))));
  }
  assert.ok(found.size >= 26);
  judge(t, found, (percent) => percent < SAME);
});

test("the pictures show that fixed precisions spoil those scenes", NEEDS_CHROMIUM, async (t) => {
  const [page, found] = [await open(t, "pictures.html"), new Map<string, number>()];
  // No texture shows the numbers in uv_ids.
  for (const name of FRAGILE.filter((x) => /^(uv_(?!ids)|colour|detail|long|decal)/.test(x))) {
    const [percent] = await measure(page, name, `fragile-${name}.glb`, [`fixed-${name}.mwd`]);
    found.set(name, percent);
  }
  assert.ok(found.size >= 14);
  judge(t, found, (percent) => percent > SPOILT);
});

const needsBoth = { skip: NEEDS_CHROMIUM.skip || NEEDS_SHARED.skip };

test("the shared scenes look the same under the preset web", needsBoth, async (t) => {
  const [page, found] = [await open(t, "pictures.html"), new Map<string, number>()];
  for (const name of namesIn(`${SHARED}/scenes`, /^(.*)\.glb$/)) {
    const [percent] = await measure(page, name, `${name}.glb`, [`shared-${name}.glb.mwd`]);
    found.set(name, percent);
  }
  assert.ok(found.size >= 24);
  judge(t, found, (percent) => percent < SAME);
});
