/** Builds the package in dist/, its tarball, and the viewer. `./run web` calls this. */
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { copyFileSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { deflateSync, gzipSync } from "node:zlib";

import { build, type BuildOptions } from "esbuild";

/** Zig brings Clang, a linker and a C library for WebAssembly, and pip can install it. */
const ZIG = ["../.venv/bin/python", "-m", "ziglang", "cc"];
const TARGET = ["--target=wasm32-wasi", "-mexec-model=reactor", "-msimd128"];
const FLAGS = ["-O2", "-s", "-Wall", "-Wextra", "-Werror"];
/** Hot loops say what to inline and where to use vectors. More adds a sixth in size, and no speed. */
const RESTRAINT =
  "-fno-vectorize -fno-slp-vectorize -mllvm -inline-threshold=50 -mllvm -unroll-runtime=false".split(
    " ",
  );

function compile(): string {
  const [program, ...start] = ZIG;
  const output = "../build/decoder.wasm";
  execFileSync(
    program,
    [...start, ...TARGET, ...FLAGS, ...RESTRAINT, "src/decoder.c", "-o", output],
    {
      stdio: "inherit",
    },
  );
  return deflateSync(readFileSync(output), { level: 9 }).toString("base64");
}

async function bundle(entry: string, options: BuildOptions): Promise<string> {
  const common = { entryPoints: [entry], bundle: true, minify: true, target: "es2022" };
  return (await build({ ...common, ...options, write: false })).outputFiles[0].text;
}

rmSync("dist", { recursive: true, force: true });
for (const folder of ["dist", "../build"]) mkdirSync(folder, { recursive: true });
const wasm = { WASM: JSON.stringify(compile()) };
const worker = { WORKER: JSON.stringify(await bundle("src/worker.ts", { define: wasm })) };
const index = await bundle("src/index.ts", { define: wasm, format: "esm" });
writeFileSync("dist/index.js", index);

const external = ["three", "./index.js"];
writeFileSync(
  "dist/three.js",
  await bundle("src/three.ts", { define: worker, format: "esm", external }),
);

const script = await bundle("page/main.ts", { define: worker, external: ["./index.js"] });
const hash = `sha256-${createHash("sha256").update(script).digest("base64")}`;
const page = readFileSync("page/index.html", "utf8").replace("SCRIPT_HASH", hash);
writeFileSync(
  "../build/viewer.html",
  page.replace("</script>", (end) => script + end),
);

execFileSync("npx", ["tsc", "--project", "src"], { stdio: "inherit" });
copyFileSync("../LICENSE", "LICENSE");
const tarball = execFileSync("npm", ["pack", "--loglevel=error"], { encoding: "utf8" }).trim();
renameSync(tarball, "../build/meshwood.tgz");
console.log(
  `The package is build/meshwood.tgz. Its module is ${gzipSync(index).length} bytes gzipped.`,
);
console.log("Open build/viewer.html, and drop a .mwd file on it.");
