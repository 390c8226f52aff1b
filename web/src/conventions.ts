/**
 * Converts a mesh from the conventions of its source format to those of glTF, as Python's writer
 * does. glTF has linear colours, metres, and y up. What a format does not state is left as it is.
 */
import { floats } from "./geometry.js";
import type { Mesh, Table, Tables } from "./mesh.js";
import { doubles } from "./offset.js";
import type { Values } from "./wasm.js";

// These are the numbers by which docs/format.md names the origin, which is the source's format.
const [OBJ, OFF, PLY, PLY_ASCII, PLY_BIG_ENDIAN, GLB, GLTF] = [1, 2, 3, 4, 5, 9, 10];
export const THREE_MF = 11;
const IN_SRGB = [OBJ, OFF, PLY, PLY_ASCII, PLY_BIG_ENDIAN, THREE_MF];

/** The length of each unit of 3MF, in metres. A file that names none is in millimetres. */
const METRES = new Map<unknown, number>(
  Object.entries({ micron: 1e-6, centimeter: 0.01, meter: 1, inch: 0.0254, foot: 0.3048 }),
);
const MILLIMETRE = 0.001;

/** Returns the value of white: bytes count to 255, 16 bits to 65,535, and most floats to 1. */
function fullScale(values: Values, top: number, origin: number): number {
  if (values instanceof Uint8Array) return 255;
  if (values instanceof Uint16Array) return 65535;
  // Floats past 2 are bytes that a text format gave as floats, except in glTF.
  if (values instanceof Float32Array && (top <= 2 || origin === GLB || origin === GLTF)) return 1;
  return top <= 510 ? 255 : 65535;
}

function linearFromSrgb(x: number): number {
  return x <= 0.04045 ? x / 12.92 : ((x + 0.055) / 1.055) ** 2.4;
}

/** Returns linear colours from 0 to 1. A missing colour is white, and an alpha is only scaled. */
export function linearColours(values: Values, columns: number, origin: number) {
  const all = floats(values);
  const top = all.reduce(
    (most, x, i) => (i % columns < 3 && x > most && x < Infinity ? x : most),
    0,
  );
  const [scale, isSrgb] = [fullScale(values, top, origin), IN_SRGB.includes(origin)];
  const ownAlpha = values === all && !all.some((x, i) => i % columns === 3 && x > 1);
  return all.map((x, i) => {
    const isAlpha = i % columns === 3;
    const unit = ownAlpha && isAlpha ? x : x / scale;
    const clamped = unit < 1 ? Math.max(unit, 0) : 1;
    return isSrgb && !isAlpha ? linearFromSrgb(clamped) : clamped;
  });
}

/** Scales vectors, and turns them about x so that z becomes y. */
function turned({ values }: Table, scale: number): Table {
  const vectors = doubles(values).map((x) => x * scale);
  for (let i = 0; i < vectors.length; i += 3) {
    [vectors[i + 1], vectors[i + 2]] = [vectors[i + 2], 0 - vectors[i + 1]];
  }
  return { values: vectors, columns: 3 };
}

/** Takes a mesh of 3MF, which has z up and the given unit, to metres and y up. */
export function inMetresWithYUp(mesh: Mesh, unit: unknown): Mesh {
  const withNormals = (tables: Tables) =>
    "normal" in tables && tables.normal.columns === 3
      ? { ...tables, normal: turned(tables.normal, 1) }
      : tables;
  return {
    ...mesh,
    positions: mesh.positions && turned(mesh.positions, METRES.get(unit) ?? MILLIMETRE),
    vertexAttributes: withNormals(mesh.vertexAttributes),
    cornerAttributes: withNormals(mesh.cornerAttributes),
  };
}
