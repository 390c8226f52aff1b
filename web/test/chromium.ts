/** The machine's own Chromium: CHROMIUM, or else the one on PATH. */
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import type { TestContext } from "node:test";

import { chromium, type Page } from "playwright-core";

import { needs } from "./files.js";

const executablePath =
  process.env.CHROMIUM ??
  process.env.PATH?.split(delimiter)
    .map((folder) => join(folder, "chromium"))
    .find(existsSync);

export const NEEDS_CHROMIUM = needs(executablePath, "chromium");

/** An uncaught error in the page fails the test. */
export async function newPage(t: TestContext): Promise<Page> {
  const args = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-quic"];
  const browser = await chromium.launch({ executablePath: executablePath ?? "chromium", args });
  const page = await browser.newPage({ viewport: { width: 840, height: 480 } });
  const errors: Error[] = [];
  page.on("pageerror", (error) => errors.push(error));
  page.setDefaultTimeout(90_000);
  t.after(async () => {
    await browser.close();
    if (errors.length) throw errors[0];
  });
  return page;
}
