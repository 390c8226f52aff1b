/** Standard GLB files: of a `.gltf` file, and of a mesh that came from another format. */
import { type Bytes, bytesOf, joined } from "./bytes.js";
import { linearColours } from "./conventions.js";
import { refuse } from "./errors.js";
import { floats, geometryOf, rowsOf } from "./geometry.js";
import type { Mesh } from "./mesh.js";

const [MAGIC, JSON_CHUNK, BIN_CHUNK] = [0x46546c67, 0x4e4f534a, 0x004e4942];
const [UINT32, FLOAT, ARRAY_BUFFER, ELEMENT_ARRAY_BUFFER] = [5125, 5126, 34962, 34963];
const [POINTS, TRIANGLES] = [0, 4];

/** Each of `buffers` is of whole words. */
function packed(json: Uint8Array, buffers: Bytes[]): Bytes {
  const words = (...values: number[]) => bytesOf(Uint32Array.from(values));
  const blanks = new Uint8Array(-json.length & 3).fill(32);
  const text = json.length + blanks.length;
  const binary = buffers.reduce((size, buffer) => size + buffer.length, 0);
  const head = words(MAGIC, 2, 20 + text + (binary && 8 + binary), text, JSON_CHUNK);
  return joined([head, json, blanks, ...(binary ? [words(binary, BIN_CHUNK)] : []), ...buffers]);
}

/** A `.gltf` file becomes the JSON of a GLB, with its links as they are. */
export function glbOfFile(file: Bytes): Bytes {
  const start = new TextDecoder().decode(file.subarray(0, 1024));
  if (start.startsWith("glTF")) return file;
  if (!/^\s*{\s*"/.test(start)) {
    refuse("it holds a buffer, and no scene: compress the .gltf file with --preset web");
  }
  return packed(file.subarray(file[0] === 0xef ? 3 : 0), []);
}

/** Undefined if any has no direction: a loader then shades each face flat. */
function unitNormals(values: Float32Array<ArrayBuffer>) {
  const units = values.map((x, i) => {
    const first = i - (i % 3);
    return x / Math.hypot(values[first], values[first + 1], values[first + 2]);
  });
  return units.every(isFinite) ? units : undefined;
}

/** glTF has no colours on faces, so they move to the corners. */
function withCornerColours(mesh: Mesh): Mesh {
  const { offsets, corners, faceAttributes, cornerAttributes } = mesh;
  const kept = Object.entries(cornerAttributes).filter(([k]) => /^(normal|uv|color)$/.test(k));
  if ("color" in faceAttributes && !("color" in mesh.vertexAttributes)) {
    const faceAt = corners.map((_, c) => c / 3);
    offsets?.forEach((start, face) => faceAt.fill(face, start, offsets[face + 1] ?? start));
    kept.unshift(["color", rowsOf(faceAttributes.color, faceAt)]);
  }
  return { ...mesh, faceAttributes: {}, cornerAttributes: Object.fromEntries(kept) };
}

/** `origin` is the number of the format that the mesh came from. */
export function glbOfMesh(mesh: Mesh, origin: number): Bytes {
  const { positions, offset, indices, attributes } = geometryOf(withCornerColours(mesh));
  const count = positions.length / 3;
  if (!count) refuse("it has no positions, which a GLB needs");
  if (!positions.every(isFinite)) refuse("a position is not finite, which a GLB does not allow");
  const [buffers, bufferViews, accessors]: [Bytes[], object[], object[]] = [[], [], []];
  let byteLength = 0;

  function add(values: Float32Array | Uint32Array, more = {}): number {
    const isIndex = values === indices;
    const target = isIndex ? ELEMENT_ARRAY_BUFFER : ARRAY_BUFFER;
    bufferViews.push({ buffer: 0, byteOffset: byteLength, byteLength: values.byteLength, target });
    byteLength += values.byteLength;
    const shape = isIndex
      ? { componentType: UINT32, count: values.length, type: "SCALAR" }
      : { componentType: FLOAT, count, type: `VEC${values.length / count}` };
    return accessors.push({ bufferView: buffers.push(bytesOf(values)) - 1, ...shape, ...more }) - 1;
  }

  const bound = (pick: (a: number, b: number) => number) =>
    [0, 1, 2].map((c) =>
      positions.reduce((a, b, i) => (i % 3 === c ? pick(a, b) : a), positions[c]),
    );
  const named: Record<string, number> = {
    POSITION: add(positions, { min: bound(Math.min), max: bound(Math.max) }),
  };
  const columns = (name: string) => (name in attributes ? attributes[name].length / count : 0);
  const normals = columns("normal") === 3 && unitNormals(floats(attributes.normal));
  if (normals) named.NORMAL = add(normals);
  if (columns("uv") > 1) {
    // In glTF, v runs down from the top.
    const [uv, width] = [floats(attributes.uv), columns("uv")];
    const pairs = new Float32Array(2 * count).map((_, i) => {
      const x = uv[(i >> 1) * width + (i & 1)];
      return !isFinite(x) ? 0 : i & 1 ? 1 - x : x;
    });
    named.TEXCOORD_0 = add(pairs);
  }
  if ([3, 4].includes(columns("color"))) {
    named.COLOR_0 = add(linearColours(attributes.color, columns("color"), origin));
  }
  const faces = indices.length ? { mode: TRIANGLES, indices: add(indices) } : { mode: POINTS };
  const json = {
    asset: { version: "2.0", generator: "Meshwood" },
    scene: 0,
    scenes: [{ nodes: [0] }],
    nodes: [{ mesh: 0, ...(offset.some(Boolean) && { translation: offset }) }],
    meshes: [{ primitives: [{ attributes: named, material: 0, ...faces }] }],
    // The default material is a metal, which is black where there is nothing to reflect.
    materials: [{ pbrMetallicRoughness: { metallicFactor: 0 }, doubleSided: true }],
    buffers: [{ byteLength }],
    bufferViews,
    accessors,
  };
  return packed(new TextEncoder().encode(JSON.stringify(json)), buffers);
}
