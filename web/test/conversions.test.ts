/** A mesh means the same after `decode` and `decodeGlb`: its place, size, up axis and colours. */
import assert from "node:assert/strict";
import { test } from "node:test";

import { decode, decodeMesh } from "meshwood";
import { MeshwoodLoader } from "meshwood/three";
import { Mesh, Vector3 } from "three";

import { read } from "./files.js";

function assertNear(found: Iterable<number>, expected: number[], within: number, name: string) {
  const errors = Array.from(found, (x, i) => Math.abs(x - expected[i]));
  assert.equal(errors.length, expected.length, name);
  assert.ok(Math.max(...errors) <= within, `${name} is off by ${Math.max(...errors)}`);
}

async function storedPositions(name: string): Promise<number[]> {
  return [...(await decodeMesh(read(name))).positions!.values].map(Number);
}

/** Returns the attributes that three.js gets, and the positions in its world. */
async function loaded(name: string) {
  const [mesh] = (await new MeshwoodLoader().parseAsync(read(name))).scene.children;
  assert.ok(mesh instanceof Mesh);
  const { attributes } = (mesh as Mesh).geometry;
  const world = Array.from({ length: attributes.position.count }, (_, v) =>
    mesh.localToWorld(mesh.getVertexPosition(v, new Vector3())).toArray(),
  );
  return { attributes, world: world.flat(), translation: mesh.position.toArray() };
}

test("survey coordinates keep a millimetre, through an offset", async () => {
  for (const name of ["survey.mwd", "survey-exact.mwd", "survey-integers.mwd"]) {
    const [stored, { positions, offset }] = [await storedPositions(name), await decode(read(name))];
    const sums = Array.from(positions, (x, i) => x + offset[i % 3]);
    assertNear(sums, stored, 1e-4, name);
    assert.deepEqual(offset.map(Math.fround), offset);
    assertNear((await loaded(name)).world, stored, 1e-4, name);
  }
});

test("an offset is whole, and heeds only finite coordinates that need it", async () => {
  for (const name of ["survey-exact.mwd", "survey-gap.mwd"]) {
    assert.deepEqual((await decode(read(name))).offset, [-431207, 6712345, 0]);
  }
});

test("a mesh has no offset if it is near the origin, or fits in float32", async () => {
  for (const name of ["home", "near", "wide", "float32"].map((x) => `survey-${x}.mwd`)) {
    const { positions, offset } = await decode(read(name));
    assert.deepEqual(positions, Float32Array.from(await storedPositions(name)), name);
    assert.deepEqual([...offset, ...(await loaded(name)).translation], Array(6).fill(0), name);
  }
});

const WEDGE = [0, 0, 0, 20, 0, 0, 0, 30, 0, 0, 0, 50];
const UPRIGHT_WEDGE = [0, 0, 0, 20, 0, 0, 0, 0, -30, 0, 50, 0];
const COLOUR = [128, 30, 5, 128];

test("colours in sRGB become linear in a GLB, with their alpha as it was", async () => {
  for (const format of ["obj", "off", "ply", "ply-ascii", "ply-big-endian", "3mf"]) {
    const { array } = (await loaded(`wedge.${format}.mwd`)).attributes.color;
    assertNear(array.slice(0, 4), [0.215861, 0.012983, 0.001518, 0.501961], 1e-6, format);
  }
});

test("other colours are only scaled, and glTF's floats always count to 1", async () => {
  const plain = (await loaded("wedge.mwd")).attributes.color.array;
  assertNear(plain.slice(0, 4), [0.501961, 0.117647, 0.019608, 0.501961], 1e-6, "no format");
  for (const format of ["glb", "gltf"]) {
    const { array } = (await loaded(`bright.${format}.mwd`)).attributes.color;
    assertNear(array.slice(6), [0.5, 0.25, 0.125, 1, 1, 0.5], 0, format);
  }
});

test("a mesh from 3MF is in metres in a GLB, with y up", async () => {
  const units = { micron: 1e-6, millimeter: 1e-3, centimeter: 0.01, inch: 0.0254, foot: 0.3048 };
  const scaled = (metres: number) => UPRIGHT_WEDGE.map((x) => x * metres);
  for (const [unit, metres] of Object.entries({ ...units, meter: 1 })) {
    const { world, attributes } = await loaded(`wedge-${unit}.3mf.mwd`);
    assertNear(world, scaled(metres), 1e-5 * metres, unit);
    assertNear(attributes.normal.array.slice(0, 3), [0, 0.8, -0.6], 1e-6, unit);
  }
  assertNear((await loaded("wedge.3mf.mwd")).world, scaled(0.001), 1e-8, "no unit");
});

test("a mesh from a format with no unit or up axis is not scaled or turned", async () => {
  for (const name of ["wedge.mwd", "wedge.obj.mwd", "wedge.ply.mwd", "wedge.stl.mwd"]) {
    assert.deepEqual((await loaded(name)).world, WEDGE, name);
  }
});

test("decode and decodeMesh convert no colour, unit or axis", async () => {
  const { positions, attributes } = await decode(read("wedge.3mf.mwd"));
  assert.deepEqual([[...positions], await storedPositions("wedge.3mf.mwd")], [WEDGE, WEDGE]);
  assert.deepEqual(attributes.color.slice(0, 4), Uint8Array.from(COLOUR));
});
