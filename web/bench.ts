/** `decode` beside npm's draco3d: ./run web bench FOLDER. Each NAME.mwd there has a NAME.drc. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

import draco3d from "draco3d";
import { decode } from "meshwood";

const ROUNDS = 25;
const draco = await draco3d.createDecoderModule({});

/** As three.js calls it, as far as the same typed arrays. */
function decodeDraco(bytes: Int8Array): [Float32Array, Uint32Array] {
  const [decoder, buffer, mesh] = [
    new draco.Decoder(),
    new draco.DecoderBuffer(),
    new draco.Mesh(),
  ];
  buffer.Init(bytes, bytes.length);
  if (!decoder.DecodeBufferToMesh(buffer, mesh).ok()) throw new Error("Draco failed");
  const [corners, coordinates] = [3 * mesh.num_faces(), 3 * mesh.num_points()];
  const at = draco._malloc(4 * Math.max(corners, coordinates));
  decoder.GetTrianglesUInt32Array(mesh, 4 * corners, at);
  const indices = draco.HEAPU32.slice(at / 4, at / 4 + corners);
  const points = decoder.GetAttribute(mesh, 0);
  decoder.GetAttributeDataArrayForAllPoints(mesh, points, draco.DT_FLOAT32, 4 * coordinates, at);
  const positions = draco.HEAPF32.slice(at / 4, at / 4 + coordinates);
  draco._free(at);
  for (const object of [mesh, buffer, decoder]) draco.destroy(object);
  return [positions, indices];
}

/** The least time of each. They take turns, so that both meet the same noise. */
async function ratio(...calls: (() => unknown)[]): Promise<number> {
  const best = calls.map(() => Infinity);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [i, call] of calls.entries()) {
      const start = performance.now();
      await call();
      best[i] = Math.min(best[i], performance.now() - start);
    }
  }
  return best[0] / best[1];
}

const folder = process.argv[2];
const rows = new Map<string, { vertices: number; time: number }>();
// The first pass lets the engine optimise both.
for (const file of Array(2).fill(readdirSync(folder)).flat() as string[]) {
  if (!file.endsWith(".mwd")) continue;
  const name = file.slice(0, -4);
  const ours = readFileSync(join(folder, file));
  const theirs = new Int8Array(readFileSync(join(folder, `${name}.drc`)));
  const vertices = (await decode(ours)).positions.length / 3;
  rows.set(name, {
    vertices,
    time: await ratio(
      () => decode(ours),
      () => decodeDraco(theirs),
    ),
  });
}
console.log("| mesh | vertices | time over draco3d's |\n|---|--:|--:|");
for (const [name, { vertices, time }] of rows)
  console.log(`| ${name} | ${vertices} | ${time.toFixed(2)} |`);
for (const least of [0, 5000]) {
  const times = [...rows.values()]
    .filter(({ vertices }) => vertices >= least)
    .map(({ time }) => time);
  const mean = Math.exp(times.reduce((sum, time) => sum + Math.log(time), 0) / times.length);
  const both = `${mean.toFixed(2)}, ${Math.max(...times).toFixed(2)}`;
  console.log(`| **geometric mean, worst** | ${times.length} meshes from ${least} | ${both} |`);
}
