/** A scene's bytes, from its meshes and its placements. docs/format-exact.md specifies them. */
import { type Bytes, bytesOf, Cursor, inflated, joined } from "./bytes.js";
import { exactSize, layoutOf } from "./contents.js";
import { corrupt } from "./errors.js";
import { rowsOf } from "./geometry.js";
import { check, type Limits } from "./limits.js";
import type { Table } from "./mesh.js";
import { FACE, type StoredFile, type StoredMesh, type Values } from "./wasm.js";

const [COPY, SCALE, UNIT] = [0, 1, 2];
const INDEX_TYPES = [Uint8Array, Uint16Array, Uint32Array];
const [SCALAR_I32, NUMBER_TYPES, ANY_SHAPE] = [6, 11, 7];
const BASE64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

function sortedFaces(corners: Uint32Array, labels: Int32Array): Uint32Array<ArrayBuffer> {
  const starts = new Map<number, number>();
  for (const label of labels) starts.set(label, (starts.get(label) ?? 0) + 3);
  let total = 0;
  for (const [label, count] of [...starts].sort(([a], [b]) => a - b)) {
    starts.set(label, total);
    total += count;
  }
  const sorted = new Uint32Array(corners.length);
  labels.forEach((label, face) => {
    const at = starts.get(label)!;
    for (let i = 0; i < 3; i++) sorted[at + i] = corners[3 * face + i];
    starts.set(label, at + 3);
  });
  return sorted;
}

/** Renumbers the corners in place, and returns the old number of each vertex. */
function numberByUse(corners: Uint32Array, count: number): Uint32Array {
  const [order, label] = [new Uint32Array(count), new Int32Array(count).fill(-1)];
  let made = 0;
  const visit = (v: number) => (label[v] < 0 ? (label[(order[made] = v)] = made++) : label[v]);
  for (let c = 0; c < corners.length; c++) corners[c] = visit(corners[c]);
  for (let v = 0; v < count; v++) visit(v);
  return order;
}

function tablesOf({ corners, offsets, arrays, keepsOrder, vertexCount }: StoredMesh): Table[] {
  if (offsets) corrupt("a face of a scene is no triangle");
  let tables: Table[] = arrays.filter(({ kind, layout: [first, axes], columns }) => {
    const [type, side] = [first & 31, first >> 5];
    const isTable = type && type <= NUMBER_TYPES && side && (side < ANY_SHAPE || axes === 1);
    if (kind !== FACE && !(kind < FACE && isTable && columns)) corrupt("an array is no table");
    return kind < FACE;
  });
  if (!keepsOrder && corners.length) {
    const labels = arrays.find(({ kind }) => kind === FACE);
    if (labels && labels.layout[0] !== SCALAR_I32) corrupt("the labels of faces are not int32");
    if (labels) corners = sortedFaces(corners, labels.values as Int32Array);
    const order = numberByUse(corners, vertexCount);
    tables = tables.map((table) => rowsOf(table, order));
  }
  const all = new Int32Array(corners.buffer);
  const last = new Int32Array(all.length / 3).map((_, face) => all[3 * face + 2]);
  return [{ values: all, columns: 1 }, { values: last, columns: 1 }, ...tables];
}

function acted(values: Values, columns: number, action: number, amount: number): Values {
  if (action === COPY) return values;
  const isInt32 = values instanceof Int32Array;
  if (action === SCALE && isInt32 && amount < 0x7f80) {
    const [step] = new Float32Array(Uint32Array.of(amount << 16).buffer);
    const scaled = new Float32Array(values.length);
    for (let i = 0; i < values.length; i++) scaled[i] = values[i] * step;
    return scaled;
  }
  if (action === UNIT && values instanceof Float32Array && columns === 3) {
    const units = new Float32Array(values.length);
    for (let i = 0; i < values.length; i += 3) {
      const [x, y, z] = [values[i], values[i + 1], values[i + 2]];
      const length = Math.sqrt(x * x + y * y + z * z);
      if (!isFinite(length)) corrupt("a vector is not finite");
      for (let k = i; k < i + 3; k++) units[k] = values[k] / (length || 1);
    }
    return units;
  }
  if (action > UNIT && action <= UNIT + INDEX_TYPES.length && isInt32 && amount < 2 ** 31) {
    return new INDEX_TYPES[action - UNIT - 1](amount ? values.map((x) => x - amount) : values);
  }
  corrupt("a placement has an action that does not fit its table");
}

/** A table is stored one field after another. */
function readRows(cursor: Cursor, count: number, width: number): number[][] {
  if (count * width > cursor.left) corrupt("the tables of its layout are cut short");
  const rows = Array.from({ length: count }, (): number[] => []);
  for (let field = 0; field < width; field++) for (const row of rows) row.push(cursor.number());
  return rows;
}

function filled(size: number, placements: number[][], tables: Table[], literals: Bytes): Bytes {
  const signed = (folded: number) => (folded % 2 ? -(folded + 1) / 2 : folded / 2);
  const [plain, taken] = [new Uint8Array(size), new Uint8Array(size)];
  const ends = tables.map(() => 0);
  let [expected, room] = [0, size - literals.length];
  for (const [table, skip, rows, move, gap, action, amount] of placements) {
    if (table >= tables.length) corrupt("a placement names no table");
    const { values, columns } = tables[table];
    const [first, offset] = [ends[table] + signed(skip), expected + signed(move)];
    ends[table] = first + rows;
    if (first < 0 || !rows || ends[table] * columns > values.length) {
      corrupt("a placement names no rows");
    }
    const chosen = values.subarray(first * columns, ends[table] * columns);
    const bytes = bytesOf(acted(chosen, columns, action, amount));
    if (
      (room -= bytes.length) < 0 ||
      offset < 0 ||
      offset + bytes.length + gap * (rows - 1) > size
    ) {
      corrupt("a placement lies outside the file");
    }
    const width = bytes.length / rows;
    if (gap) {
      for (let i = 0, at = offset; i < bytes.length; at += gap) {
        for (const end = i + width; i < end; taken[at++] = 1) plain[at] = bytes[i++];
      }
    } else {
      plain.set(bytes, offset);
      taken.fill(1, offset, offset + bytes.length);
    }
    expected = offset + (gap ? width : bytes.length);
  }
  if (room) corrupt("its literals do not fill the rest of the file");
  for (let at = taken.indexOf(0), used = 0; at >= 0; at = taken.indexOf(0, at)) {
    const end = taken.indexOf(1, at) >>> 0;
    const count = Math.min(end, size) - at;
    plain.set(literals.subarray(used, (used += count)), at);
    if (used > literals.length) corrupt("its placements overlap");
    at += count;
  }
  return plain;
}

function base64(plain: Bytes): Bytes {
  const text = new Uint8Array(4 * Math.ceil(plain.length / 3));
  for (let i = 0, at = 0; i < plain.length; i += 3) {
    const group = (plain[i] << 16) | (plain[i + 1] << 8) | plain[i + 2];
    for (let shift = 18; shift >= 0; shift -= 6)
      text[at++] = BASE64.charCodeAt((group >> shift) & 63);
  }
  return text.fill("=".charCodeAt(0), Math.ceil((4 * plain.length) / 3));
}

export async function sceneBytes({ sections, meshes }: StoredFile, limits: Limits): Promise<Bytes> {
  const exact = exactSize(sections);
  check(limits, "bytes", exact ?? 0);
  const layout = await inflated(layoutOf(sections)!.data, "deflate", limits.bytes);
  check(limits, "bytes", layout.length);
  const cursor = new Cursor(layout);
  const [size, placed, encoded] = [cursor.number(), cursor.number(), cursor.number()];
  const numbers = new Cursor(cursor.take(cursor.number()));
  // As a list of numbers, a byte of the tables may take 64.
  check(limits, "bytes", Math.max(size, 64 * numbers.left));
  const [placements, ranges] = [readRows(numbers, placed, 7), readRows(numbers, encoded, 2)];
  if (numbers.left) corrupt("the tables of its layout are too long");
  let file = filled(size, placements, meshes.flatMap(tablesOf), cursor.take(cursor.left));
  if (encoded) {
    const plain = new Cursor(file);
    const parts = ranges.flatMap(([before, count]) => [
      plain.take(before),
      base64(plain.take(count)),
    ]);
    file = joined([...parts, plain.take(plain.left)]);
  }
  if (file.length !== (exact ?? file.length)) corrupt("it lacks the size of its source");
  return file;
}
