import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { test } from "node:test";

import { decodeGlb, decodeMesh } from "meshwood";

import { type Case, CASES, NEEDS_SHARED, read } from "./files.js";

const sha = (values: NodeJS.ArrayBufferView) => createHash("sha256").update(values).digest("hex");

async function described(bytes: Uint8Array, like: Case): Promise<Case> {
  if (like.glb) return { glb: sha(await decodeGlb(bytes)) };
  if (like.json) {
    const text = Buffer.from(await decodeGlb(bytes)).toString("utf8", 20);
    return { json: sha(Buffer.from(text.replace(/ +$/, ""))) };
  }
  const mesh = await decodeMesh(bytes);
  const { corners, positions, vertexAttributes, faceAttributes, cornerAttributes } = mesh;
  if (like.atCorners) {
    const digests = Object.keys(like.atCorners).map((name) => {
      const isAtCorners = name in cornerAttributes;
      const { values, columns } = { positions, ...vertexAttributes, ...cornerAttributes }[name]!;
      const width = name === "uv" ? 2 : 3;
      const rows = new Float32Array(corners.length * width).map((_, i) => {
        const corner = Math.floor(i / width);
        const row = isAtCorners ? corner : corners[corner];
        return Math.fround(Number(values[row * columns + (i % width)])) || 0;
      });
      return [name, sha(rows)] as const;
    });
    return { atCorners: Object.fromEntries(digests) };
  }
  const digests = (tables: typeof faceAttributes) =>
    Object.fromEntries(Object.entries(tables).map(([name, table]) => [name, sha(table.values)]));
  return {
    mesh: {
      vertexCount: mesh.vertexCount,
      corners: sha(corners),
      offsets: sha(mesh.offsets ?? new Uint32Array(corners.length / 3 + 1).map((_, f) => 3 * f)),
      positions: positions ? sha(positions.values) : null,
      vertexAttributes: digests(vertexAttributes),
      faceAttributes: digests(faceAttributes),
      cornerAttributes: digests(cornerAttributes),
      metadata: mesh.metadata,
    },
  };
}

async function compare(isShared: boolean, least: number): Promise<void> {
  const cases = CASES.filter(([name]) => name.startsWith("shared") === isShared);
  assert.ok(cases.length >= least);
  for (const [name, expected] of cases) {
    assert.deepEqual({ name, ...(await described(read(name), expected)) }, { name, ...expected });
  }
}

test("golden and generated files have the bits that Python gives", () => compare(false, 150));
test("so have the shared meshes and scenes", NEEDS_SHARED, () => compare(true, 120));

test("bytes may come in any view, and calls may overlap", async () => {
  const [mesh, scene] = [read("kinds.mwd"), read("character.mwd")];
  const expected = [await decodeGlb(mesh), await decodeGlb(scene)];
  const padded = Uint8Array.of(7, ...scene, 7);
  const inputs = [
    mesh.buffer,
    padded.subarray(1, -1),
    Buffer.from(mesh),
    new DataView(scene.buffer),
  ];
  const found = await Promise.all(inputs.map((bytes) => decodeGlb(bytes)));
  assert.deepEqual(found, [...expected, ...expected]);
});
