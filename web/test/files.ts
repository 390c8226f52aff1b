/** The files that tests/support/web_files.py wrote; `./run web test` calls that first. */
import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { crc32 } from "node:zlib";

export interface Case {
  mesh?: Record<string, unknown>;
  atCorners?: Record<string, string>;
  glb?: string;
  json?: string;
}

export const ROOT = resolve(import.meta.dirname, "../..");
export const SHARED = resolve(ROOT, "../shared");
export const pathOf = (name: string) => resolve(ROOT, "build/web-files", name);
export const read = (name: string) => new Uint8Array(readFileSync(pathOf(name)));
export const CASES = Object.entries(
  JSON.parse(readFileSync(pathOf("cases.json"), "utf8")) as Record<string, Case>,
);

/** The options of a test that needs something which may be absent. CI skips nothing. */
export function needs(found: unknown, what: string) {
  return { skip: !found && !process.env.CI && `${what} is absent` };
}

export const NEEDS_SHARED = needs(existsSync(SHARED), "the reference data in ../shared");

/** With its checksum made right. */
export function sealed(file: Uint8Array): Uint8Array {
  const copy = file.slice();
  new DataView(copy.buffer).setUint32(file.length - 4, crc32(file.subarray(0, -4)), true);
  return copy;
}

/** Whole numbers below `end`, the same on every run. */
export function seeded(): (end: number) => number {
  let state = 1;
  return (end) => (state = (state * 48271) % 2147483647) % end;
}
