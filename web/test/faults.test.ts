import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { mock, test } from "node:test";
import { deflateSync, gzipSync, inflateSync } from "node:zlib";

import { decode, decodeGlb, decodeMesh, MeshwoodError } from "meshwood";

import { read, ROOT, sealed, seeded } from "./files.js";

const instantiate = mock.method(WebAssembly, "instantiate");
const [MESH, SCENE] = [read("kinds.mwd"), read("scene-fast-kinds.glb.mwd")];

function refusal(cause: RegExp) {
  return (error: unknown) => error instanceof MeshwoodError && cause.test(error.message);
}

/** Anything but a result or a MeshwoodError fails the test. */
function isRefused(result: Promise<unknown>): Promise<boolean> {
  return result.then(
    () => false,
    (error: unknown) => {
      assert.ok(error instanceof MeshwoodError, error as Error);
      return true;
    },
  );
}

/** A scene, with its layout changed before it is deflated. */
function withLayout(scene: Uint8Array, change: (layout: Uint8Array) => Uint8Array): Uint8Array {
  for (let at = 6; ;) {
    const [kind, lengthAt] = [scene[at], (at += 2)];
    let size = 0;
    for (let shift = 0; !shift || scene[at - 1] > 127; shift += 7)
      size |= (scene[at++] & 127) << shift;
    at += size;
    if (kind !== 9) continue;
    const packed = deflateSync(change(inflateSync(scene.subarray(at - size, at))));
    const length = [0, 7, 14].map((s) => ((packed.length >> s) & 127) | (s < 14 ? 128 : 0));
    const parts = [
      scene.subarray(0, lengthAt),
      Uint8Array.from(length),
      packed,
      scene.subarray(at),
    ];
    return sealed(new Uint8Array(Buffer.concat(parts)));
  }
}

test("each fault is named, and the decoder works afterwards", async () => {
  const expected = await decode(MESH);
  const faults: [unknown, RegExp][] = [
    [MESH.subarray(0, -7), /damaged or cut short/],
    [MESH.map((byte, i) => (i === 99 ? ~byte : byte)), /checksum/],
    [sealed(MESH.map((byte, i) => (i === 99 ? ~byte : byte))), /corrupt/],
    [sealed(MESH.map((byte, i) => (i === 4 ? 3 : byte))), /newer format/],
    [sealed(MESH.map((byte, i) => (i === 7 ? 17 : byte))), /newer format/],
    [new Uint8Array(), /not a .mwd file/],
    [read("character.glb"), /not a .mwd file/],
    [read("default-mesh.mwd"), /compress it with --fast$/],
    [read("default-scene.mwd"), /compress it with --fast$/],
    [readFileSync(`${ROOT}/tests/golden/whole.mwd`), /compress it with --fast$/],
    [readFileSync(`${ROOT}/tests/golden/exact-whole.mwd`), /compress it with --fast$/],
    [read("3mf.mwd"), /--fast --mesh-only/],
    [read("maps.mwd"), /it holds maps/],
    ["scene.mwd", /not a String/],
    [new Response(), /not a Response/],
  ];
  for (const [bytes, cause] of faults) {
    for (const call of [decode, decodeMesh, decodeGlb]) {
      await assert.rejects(call(bytes as Uint8Array), refusal(cause), String(cause));
    }
    assert.deepEqual(await decode(MESH), expected);
  }
  await assert.rejects(decode(SCENE), refusal(/use decodeGlb/));
  await assert.rejects(decodeGlb(read("fast-random.mwd")), refusal(/no positions/));
});

test("limits are exact, and hold for all the meshes of a file together", async () => {
  const parts = read("exact-fast-parts.stl.mwd");
  const { vertexCount, corners } = await decodeMesh(parts);
  const claims = { vertices: vertexCount, faces: corners.length / 3, corners: corners.length };
  for (const [name, claim] of Object.entries(claims)) {
    await decode(parts, { limits: { [name]: claim } });
    const cause = new RegExp(`claims ${claim} ${name}, above the limit of ${claim - 1}`);
    await assert.rejects(decode(parts, { limits: { [name]: claim - 1 } }), refusal(cause));
  }
  await assert.rejects(decode(MESH, { limits: { bytes: 99 } }), refusal(/raise limits.bytes/));
  await assert.rejects(decode(MESH, { limits: { faces: NaN } }), refusal(/must be a number/));
  const swollen = withLayout(SCENE, (layout) => Buffer.concat([layout, new Uint8Array(9e6)]));
  await assert.rejects(decodeGlb(swollen, { limits: { bytes: 1e6 } }), refusal(/limits.bytes/));
});

test("a damaged layout gives a GLB or a MeshwoodError", async () => {
  const random = seeded();
  assert.deepEqual(await decodeGlb(withLayout(SCENE, (layout) => layout)), await decodeGlb(SCENE));
  let refused = 0;
  for (let i = 0; i < 600; i++) {
    const damaged = withLayout(i % 2 ? SCENE : read("exact-fast-character.gltf.mwd"), (layout) =>
      layout.fill(random(2) ? random(8) : random(256), (i * 7) % 200, ((i * 7) % 200) + 1),
    );
    refused += Number(await isRefused(decodeGlb(damaged)));
  }
  assert.ok(refused > 200);
});

test("memory does not grow over 10,000 calls, half of them on damaged files", async () => {
  const random = seeded();
  const files = ["fast-mess-19.mwd", "fast-polygons.mwd", "scene-fast-character.gltf.mwd"].map(
    read,
  );
  const limits = { vertices: 1000, faces: 2000, corners: 6000, bytes: 1e5 };
  const held = async () => {
    const made = (await instantiate.mock.calls.at(-1)!.result) as unknown as WebAssembly.Instance;
    return [
      instantiate.mock.callCount(),
      (made.exports.memory as WebAssembly.Memory).buffer.byteLength,
    ];
  };
  const inputs = Array.from({ length: 1000 }, (_, i) => {
    const file = files[i % 3].slice();
    if (i % 2) file[random(file.length)] = random(256);
    return sealed(file);
  });
  const sizes = [];
  for (let round = 0; round < 10; round++) {
    for (const bytes of inputs) await isRefused(decodeGlb(bytes, { limits }));
    sizes.push(await held());
  }
  assert.deepEqual(sizes, Array(10).fill(sizes[0]));
});

test("the module is at most 35 KB gzipped", () => {
  assert.ok(gzipSync(readFileSync(`${ROOT}/web/dist/index.js`)).length <= 35_000);
});
