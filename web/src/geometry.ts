/** A mesh as a GPU takes it: triangles, 32 bits at most, and one index for all attributes. */
import { bytesOf } from "./bytes.js";
import { like, type Mesh, type Table, type Tables } from "./mesh.js";
import { type Offset, withOffset } from "./offset.js";
import { facesOfTriangles, triangulate } from "./polygons.js";
import type { Values } from "./wasm.js";

export interface Geometry {
  /** x, y and z of each vertex, less `offset`; empty if the mesh was stored without them. */
  positions: Float32Array<ArrayBuffer>;
  /** Add this to each position. It is zero unless the mesh is too far out for float32. */
  offset: Offset;
  /** Three vertices for each triangle; empty for a point cloud. */
  indices: Uint32Array<ArrayBuffer>;
  /** A row for each vertex, such as "normal", "uv" and "color". */
  attributes: Record<string, Values>;
  /** A row for each triangle, such as "material". */
  faceAttributes: Record<string, Values>;
}

/** It only tells 0 from -0 in the positions of an STL file. */
const ZERO_SIGNS = "zero_signs";

export function floats(values: Values): Float32Array<ArrayBuffer> {
  if (values instanceof Float32Array) return values;
  return isWide(values) ? Float32Array.from(values, Number) : new Float32Array(values);
}

function isWide(values: Values) {
  return values instanceof BigInt64Array || values instanceof BigUint64Array;
}

/** Integers that do not fit in 32 bits stay as they are. */
function narrowed({ values, columns }: Table): Table {
  if (values instanceof Float64Array) return { values: floats(values), columns };
  if (!isWide(values)) return { values, columns };
  const narrow = Int32Array.from(values, Number);
  return { values: narrow.every((x, i) => BigInt(x) === values[i]) ? narrow : values, columns };
}

/** The values as whole numbers, which keep every bit when they are copied and compared. */
function unitsOf(values: Values) {
  return values.BYTES_PER_ELEMENT < 4 ? bytesOf(values) : new Int32Array(values.buffer);
}

function unitsInRow({ values, columns }: Table): number {
  const size = values.BYTES_PER_ELEMENT;
  return columns * (size < 4 ? size : size / 4);
}

export function rowsOf(table: Table, rows: Uint32Array): Table {
  const values = like(table.values, rows.length * table.columns);
  const [from, to, width] = [unitsOf(table.values), unitsOf(values), unitsInRow(table)];
  for (let i = 0, at = 0; i < rows.length; i++) {
    for (let k = rows[i] * width, end = k + width; k < end;) to[at++] = from[k++];
  }
  return { values, columns: table.columns };
}

/**
 * A vertex keeps its number at the corners that are like its first one. Each other set of values
 * gets a new vertex. Returns the vertex at each corner, and the old vertex and a corner of each.
 */
function split({ corners, vertexCount }: Mesh, tables: Table[]) {
  const units = tables.map(({ values }) => unitsOf(values));
  const widths = tables.map(unitsInRow);
  const cornerOf = new Uint32Array(vertexCount + corners.length);
  const oldOf = cornerOf.map((_, v) => v);
  const [vertexAt, seen] = [corners.slice(), new Uint8Array(vertexCount)];
  const slots = new Uint32Array(2 ** (33 - Math.clz32(corners.length)));
  // No file can foresee the factor, and so make its rows collide.
  const factor = (Math.random() * 2 ** 32) | 1;

  function alike(a: number, b: number): boolean {
    for (let t = 0; t < units.length; t++) {
      const [row, width] = [units[t], widths[t]];
      for (let k = 0; k < width; k++) if (row[a * width + k] !== row[b * width + k]) return false;
    }
    return corners[a] === corners[b];
  }

  let count = vertexCount;
  corners.forEach((old, c) => {
    if (!seen[old]) [seen[old], cornerOf[old]] = [1, c];
    if (alike(cornerOf[old], c)) return;
    let hash = Math.imul(old, factor);
    units.forEach((row, t) => {
      for (let k = c * widths[t], end = k + widths[t]; k < end; k++) {
        hash = Math.imul(hash ^ (hash >>> 15) ^ row[k], factor);
      }
    });
    let slot = hash >>> (Math.clz32(slots.length) + 1);
    while (slots[slot] && !alike(cornerOf[slots[slot]], c)) slot = (slot + 1) % slots.length;
    if (!slots[slot]) {
      [cornerOf[count], oldOf[count]] = [c, old];
      slots[slot] = count++;
    }
    vertexAt[c] = slots[slot];
  });
  return { vertexAt, oldOf: oldOf.subarray(0, count), cornerOf: cornerOf.subarray(0, count) };
}

export function geometryOf(mesh: Mesh): Geometry {
  const entries = (tables: Tables) =>
    Object.entries(tables).map(([name, table]) => [name, narrowed(table)] as const);
  type Named = ReturnType<typeof entries>;
  const gathered = (named: Named, rows: Uint32Array): Named =>
    named.map(([name, table]) => [name, rowsOf(table, rows)]);
  const record = (named: Named) => Object.fromEntries(named.map(([k, t]) => [k, t.values]));

  const placed = withOffset(mesh.positions?.values);
  let { positions } = placed;
  let [indices, onVertices] = [mesh.corners, entries(mesh.vertexAttributes)];
  let onFaces = entries(mesh.faceAttributes);
  const onCorners = entries(mesh.cornerAttributes).filter(([name]) => name !== ZERO_SIGNS);
  if (onCorners.length && indices.length) {
    const tables = onCorners.map(([, table]) => table);
    const { vertexAt, oldOf, cornerOf } = split(mesh, tables);
    if (mesh.positions) positions = floats(rowsOf({ values: positions, columns: 3 }, oldOf).values);
    onVertices = [...gathered(onVertices, oldOf), ...gathered(onCorners, cornerOf)];
    indices = vertexAt;
  }
  if (mesh.offsets) {
    indices = triangulate(positions, indices, mesh.offsets);
    if (onFaces.length)
      onFaces = gathered(onFaces, facesOfTriangles(mesh.offsets, indices.length / 3));
  }
  const [attributes, faceAttributes] = [record(onVertices), record(onFaces)];
  return { positions, offset: placed.offset, indices, attributes, faceAttributes };
}
