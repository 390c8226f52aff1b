/** The tarball in an empty project, with the examples of docs/web.md. */
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";

import { REVISION } from "three";
import { build, createServer, preview } from "vite";

import { NEEDS_CHROMIUM, newPage } from "./chromium.js";
import { pathOf, ROOT } from "./files.js";

const root = mkdtempSync(join(tmpdir(), "meshwood-"));
after(() => {
  rmSync(root, { recursive: true });
});
const run = (program: string, ...words: string[]) => execFileSync(program, words, { cwd: root });
const install = (name: string) => run("npm", "install", "--prefer-offline", "--no-audit", name);

const guide = readFileSync(`${ROOT}/docs/web.md`, "utf8");
for (const [, text, name] of guide.matchAll(/^```(?:js|html)\n(\S+ (\S+).*?)^```/gms)) {
  writeFileSync(join(root, name), text);
}
for (const name of ["knot.glb.mwd", "knot.obj.mwd", "public/knot.glb.mwd"]) {
  cpSync(pathOf(name.replace("public/", "")), join(root, name));
}
writeFileSync(join(root, "package.json"), "{}");
install(`${ROOT}/build/meshwood.tgz`);

test("it brings nothing else, and works in Node", () => {
  const modules = readdirSync(join(root, "node_modules")).filter((name) => !name.startsWith("."));
  assert.deepEqual(modules, ["meshwood"]);
  run("node", "arrays.mjs");
  assert.equal(readFileSync(join(root, "knot.glb")).toString("utf8", 0, 4), "glTF");
});

test("its types are found", () => {
  const check = (line: string) => {
    writeFileSync(join(root, "use.mts"), `import { decode } from "meshwood";\n${line}`);
    run(
      `${ROOT}/web/node_modules/.bin/tsc`,
      "--noEmit",
      "--strict",
      "--module",
      "nodenext",
      "use.mts",
    );
  };
  check("const x: Float32Array = (await decode(new Uint8Array())).positions;");
  assert.throws(() => {
    check("const x: Float32Array = (await decode(new Uint8Array())).indices;");
  });
});

test("the guide's page draws under Vite, in development and built", NEEDS_CHROMIUM, async (t) => {
  install(`three@0.${REVISION}`);
  const page = await newPage(t);
  const local = { host: "127.0.0.1", port: 0 };
  const config = { root, logLevel: "error", server: local, preview: local } as const;
  await build(config);
  for (const server of [await (await createServer(config)).listen(), await preview(config)]) {
    t.after(() => server.close());
    await page.goto(server.resolvedUrls!.local[0]);
    await page.locator("canvas").waitFor();
    // A picture of one colour takes a few KB.
    assert.ok((await page.locator("canvas").screenshot()).length > 30_000);
  }
});
