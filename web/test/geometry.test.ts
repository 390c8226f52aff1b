import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { test } from "node:test";

import { decode, decodeGlb, decodeMesh, type Geometry } from "meshwood";
import { MeshwoodLoader } from "meshwood/three";
import { Mesh } from "three";

import { CASES, read } from "./files.js";

type Values = Geometry["attributes"][string];

const validator = createRequire(import.meta.url)("gltf-validator") as {
  validateBytes(glb: Uint8Array): Promise<{ issues: { messages: { severity: number }[] } }>;
};

function rowOf(values: Values, columns: number, row: number): string {
  const part = [...values.subarray(row * columns, (row + 1) * columns)];
  return part.map((x) => (values.BYTES_PER_ELEMENT > 2 ? Math.fround(Number(x)) : x)).join();
}

test("each triangle has the values of its face, and of three of its corners", async () => {
  for (const [name] of CASES.filter(([name, { mesh }]) => mesh && !name.startsWith("shared"))) {
    const [mesh, found] = [await decodeMesh(read(name)), await decode(read(name))];
    const offsets =
      mesh.offsets ?? new Uint32Array(mesh.corners.length / 3 + 1).map((_, f) => 3 * f);
    const own = { ...(mesh.positions && { "": mesh.positions }), ...mesh.vertexAttributes };
    const tables = Object.entries({ ...own, ...mesh.cornerAttributes });
    const given: Geometry["attributes"] = { "": found.positions, ...found.attributes };
    const atCorner = (c: number) =>
      tables
        .map(([k, t]) =>
          rowOf(t.values, t.columns, Object.hasOwn(mesh.cornerAttributes, k) ? c : mesh.corners[c]),
        )
        .join();
    const atVertex = (v: number) => tables.map(([k, t]) => rowOf(given[k], t.columns, v)).join();
    let triangle = 0;
    const distinct = new Set<string>();
    for (let face = 0; face + 1 < offsets.length; face++) {
      const corners = new Set<string>();
      for (let c = offsets[face]; c < offsets[face + 1]; c++) {
        corners.add(atCorner(c));
        distinct.add(`${mesh.corners[c]} ${atCorner(c)}`);
      }
      for (let left = offsets[face + 1] - offsets[face]; left > 2; left--, triangle++) {
        for (const v of found.indices.subarray(3 * triangle, 3 * triangle + 3)) {
          assert.ok(corners.has(atVertex(v)), name);
        }
        for (const [k, { values, columns }] of Object.entries(mesh.faceAttributes)) {
          assert.equal(
            rowOf(found.faceAttributes[k], columns, triangle),
            rowOf(values, columns, face),
          );
        }
      }
    }
    assert.equal(found.indices.length, 3 * triangle, name);
    assert.ok(new Set(found.indices).size <= distinct.size, `${name} is split too often`);
    if (!mesh.offsets && !Object.keys(mesh.cornerAttributes).length) {
      assert.deepEqual(found.indices, mesh.corners);
    }
  }
});

test("the triangles of a concave polygon cover it once", async () => {
  const { corners, offsets } = await decodeMesh(read("concave.mwd"));
  const { positions: p, indices } = await decode(read("concave.mwd"));
  const area = (ring: Uint32Array) => {
    const sides = [...ring].map((v, i) => [3 * v, 3 * ring[(i + 1) % ring.length]]);
    const turning = (x: number, y: number) =>
      sides.reduce((sum, [a, b]) => sum + p[a + x] * p[b + y] - p[a + y] * p[b + x], 0);
    return Math.hypot(turning(0, 1), turning(1, 2), turning(2, 0));
  };
  assert.ok(offsets && offsets.length > 200);
  for (let face = 0, at = 0; face + 1 < offsets.length; face++) {
    const ring = corners.subarray(offsets[face], offsets[face + 1]);
    let covered = 0;
    for (let left = ring.length; left > 2; left--) covered += area(indices.subarray(at, (at += 3)));
    assert.ok(Math.abs(covered - area(ring)) < 1e-9, `face ${face}`);
  }
});

test("types are those of a GPU, unless that would change an integer", async () => {
  const { attributes } = await decode(read("kinds.mwd"));
  const types = Object.entries(attributes).map(
    ([name, values]) => `${name} ${values.constructor.name}`,
  );
  const expected = [
    "color Uint8Array",
    "uv Float32Array",
    "small Int32Array",
    "huge BigInt64Array",
  ];
  assert.deepEqual(types, [...expected, "__proto__ Int16Array"]);
});

test("the GLB of a mesh has no error for the Khronos validator", async () => {
  const meshes = CASES.filter(
    ([name, { mesh }]) => mesh?.positions && !name.startsWith("shared-g"),
  );
  let count = 0;
  for (const name of [...meshes.map(([name]) => name), "exact-fast-character.gltf.mwd"]) {
    const glb = await decodeGlb(read(name)).catch((error: unknown) => {
      assert.match(String(error), /no positions|not finite/);
    });
    if (!glb) continue;
    const { messages } = (await validator.validateBytes(glb)).issues;
    assert.deepEqual([name, ...messages.filter(({ severity }) => !severity)], [name]);
    count++;
  }
  assert.ok(count > 100);
});

test("the loader gives glTF's colours and uv, in Node too", async () => {
  const attributesOf = async (name: string) => {
    const { scene } = await new MeshwoodLoader().parseAsync(read(name));
    const [mesh] = scene.children;
    assert.ok(mesh instanceof Mesh);
    return (mesh as Mesh).geometry.attributes;
  };
  const { color, uv } = await attributesOf("kinds.mwd");
  assert.deepEqual(color.array.slice(0, 3), Float32Array.of(1, 0.2, 0));
  assert.deepEqual(uv.array.slice(0, 2), Float32Array.of(0.5, 0.75));
  const { faceAttributes, corners } = await decodeMesh(read("faces.mwd"));
  const split = await attributesOf("faces.mwd");
  assert.equal(split.color.count, corners.length);
  assert.equal(split.color.getW(corners[0]), Math.fround(Number(faceAttributes.color.values[3])));
});
