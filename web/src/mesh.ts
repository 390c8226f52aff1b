/** A mesh as it was stored, with every bit. */
import { bytesOf, joined } from "./bytes.js";
import { corrupt } from "./errors.js";
import {
  CORNER,
  F16,
  FACE,
  keyOf,
  POSITIONS,
  type StoredMesh,
  type Values,
  VERTEX,
} from "./wasm.js";

export interface Table {
  /** Row after row. Booleans are bytes, float16 is widened, and a complex number is two columns. */
  values: Values;
  columns: number;
}

export type Tables = Record<string, Table>;

export interface Mesh {
  vertexCount: number;
  positions: Table | undefined;
  /** The vertex at each corner, face after face. */
  corners: Uint32Array<ArrayBuffer>;
  /** Where each face starts in `corners`, and the last one ends; undefined if all are triangles. */
  offsets: Uint32Array<ArrayBuffer> | undefined;
  vertexAttributes: Tables;
  faceAttributes: Tables;
  cornerAttributes: Tables;
}

/** An array of the same type. */
export function like(values: Values, from: number | ArrayBuffer): Values {
  return new (values.constructor as new (from: number | ArrayBuffer) => Values)(from);
}

function widened(halves: Uint16Array): Float32Array<ArrayBuffer> {
  return Float32Array.from(halves, (bits) => {
    const [exponent, fraction] = [(bits >> 10) & 31, bits & 1023];
    const finite = exponent ? (1024 + fraction) * 2 ** (exponent - 25) : fraction * 2 ** -24;
    return (bits >> 15 ? -1 : 1) * (exponent < 31 ? finite : fraction ? NaN : Infinity);
  });
}

/** A huge binary STL file is stored in parts, and a part may lack an attribute. */
function merged(parts: StoredMesh[]): StoredMesh {
  let vertexCount = 0;
  for (const part of parts) {
    if (part.offsets) corrupt("a mesh in parts has polygons");
    part.corners.forEach((vertex, i) => (part.corners[i] = vertex + vertexCount));
    vertexCount += part.vertexCount;
  }
  const kinds = new Map(parts.flatMap(({ arrays }) => arrays.map((a) => [keyOf(a), a])));
  if (kinds.size > 4) corrupt("a mesh in parts has unknown arrays");
  const arrays = [...kinds].map(([key, array]) => {
    const rowBytes = array.columns * array.values.BYTES_PER_ELEMENT;
    const pieces = parts.map(({ arrays, vertexCount, corners }) => {
      const rows = array.kind < FACE ? vertexCount : corners.length / (array.kind > FACE ? 1 : 3);
      const own = arrays.find((a) => keyOf(a) === key);
      if (rowBytes > 24 || (own && (own.type !== array.type || own.columns !== array.columns))) {
        corrupt("the parts of its mesh differ");
      }
      return own ? bytesOf(own.values) : new Uint8Array(rows * rowBytes);
    });
    return { ...array, values: like(array.values, joined(pieces).buffer) };
  });
  const corners = new Uint32Array(joined(parts.map((part) => bytesOf(part.corners))).buffer);
  return { ...parts[0], vertexCount, corners, arrays };
}

export function meshOf(parts: StoredMesh[]): Mesh {
  const { vertexCount, corners, offsets, arrays } = parts.length > 1 ? merged(parts) : parts[0];
  // Unlike an assignment, fromEntries takes "__proto__" for a name like any other.
  const tables = (wanted: number): Tables =>
    Object.fromEntries(
      arrays
        .filter(({ kind }) => kind === wanted)
        .map(({ name, type, values, columns }) => [
          name,
          { values: type === F16 ? widened(values as Uint16Array) : values, columns },
        ]),
    );
  return {
    vertexCount,
    positions: tables(POSITIONS)[""],
    corners,
    offsets,
    vertexAttributes: tables(VERTEX),
    faceAttributes: tables(FACE),
    cornerAttributes: tables(CORNER),
  };
}
