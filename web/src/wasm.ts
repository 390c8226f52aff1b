/** The decoder in C, by way of decoder.c. Nothing that is returned points into its memory. */
import { type Bytes, bytesOf, inflated } from "./bytes.js";
import { corrupt, MeshwoodError, refuse } from "./errors.js";
import { check, LIMIT_NAMES, type Limits } from "./limits.js";

/** The WebAssembly module, deflated and in base64. build.ts defines it. */
declare const WASM: string;

interface Exports {
  memory: WebAssembly.Memory;
  allocate(size: number): number;
  release(memory: number): void;
  explain(status: number): number;
  open(data: number, size: number): number;
  section(after: number): number;
  nextMesh(...limits: number[]): number;
  mesh(): number;
  freeMesh(): void;
}

// From meshwood.h.
export const [POSITIONS, VERTEX, FACE, CORNER, METADATA, MAPS] = [2, 3, 4, 5, 6, 7];
export const [CONNECTIVITY, LAYOUT, SOURCE] = [0, 9, 10];
export const F16 = 9;
const [END, NO_MEMORY, TOO_MANY_VERTICES] = [1, 7, 8];
/** The origin follows the four bytes of the signature, and the version. */
const ORIGIN_AT = 5;
const TYPES = [
  Uint8Array,
  Int8Array,
  Uint16Array,
  Int16Array,
  Uint32Array,
  Int32Array,
  BigUint64Array,
  BigInt64Array,
  Uint16Array,
  Float32Array,
  Float64Array,
];
/** WebAssembly never gives memory back, so an instance that grew past this is let go. */
const KEPT_BYTES = 64 << 20;

export type Values = InstanceType<(typeof TYPES)[number]>;

export interface Section {
  kind: number;
  method: number;
  data: Bytes;
}

export interface StoredArray {
  kind: number;
  type: number;
  name: string;
  columns: number;
  /** The stored type and shape of a row. */
  layout: Bytes;
  values: Values;
}

export interface StoredMesh {
  vertexCount: number;
  keepsOrder: boolean;
  corners: Uint32Array<ArrayBuffer>;
  offsets: Uint32Array<ArrayBuffer> | undefined;
  arrays: StoredArray[];
}

export interface StoredFile {
  /** The format of the file that was compressed, as a number of docs/format.md. */
  origin: number;
  sections: Section[];
  meshes: StoredMesh[];
}

export function keyOf({ kind, name }: { kind: number; name: string }): string {
  return `${kind} ${name}`;
}

let compiled: Promise<WebAssembly.Module> | undefined;
let instance: Promise<Exports> | undefined;
const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });

async function compile(): Promise<WebAssembly.Module> {
  const packed = Uint8Array.from(atob(WASM), (letter) => letter.charCodeAt(0));
  return WebAssembly.compile(await inflated(packed, "deflate", Infinity));
}

async function start(): Promise<Exports> {
  const made = await WebAssembly.instantiate(await (compiled ??= compile()));
  return made.exports as unknown as Exports;
}

/** `accept` sees the sections before any mesh is decoded, and throws if they are of no use. */
export async function readFile(
  input: ArrayBuffer | ArrayBufferView,
  limits: Limits,
  accept: (sections: Section[]) => void,
): Promise<StoredFile> {
  const data = given(input);
  const c = await (instance ??= start());
  // From here nothing waits, so calls cannot meet in the instance.
  const base = data.length < 2 ** 31 ? c.allocate(data.length + 1) >>> 0 : 0;
  try {
    if (!base) fail(c, NO_MEMORY);
    new Uint8Array(c.memory.buffer).set(data, base);
    const status = c.open(base, data.length);
    if (status) fail(c, status);
    const inFile = (at: number, size: number) => data.subarray(at - base, at - base + size);
    const sections: Section[] = [];
    for (let at = c.section(0); at; at = c.section(at)) {
      const [kind, method, start, size] = words(c, at, 4);
      sections.push({ kind, method, data: inFile(start, size) });
    }
    accept(sections);
    return { origin: data[ORIGIN_AT], sections, meshes: readMeshes(c, limits, inFile) };
  } finally {
    if (c.memory.buffer.byteLength > KEPT_BYTES) instance = undefined;
    c.freeMesh();
    c.release(base);
  }
}

function given(input: unknown): Bytes {
  if (ArrayBuffer.isView(input)) return bytesOf(input);
  // A buffer from another frame is no instance of this one's ArrayBuffer.
  const type = Object.prototype.toString.call(input).slice(8, -1);
  if (type.endsWith("ArrayBuffer")) return new Uint8Array(input as ArrayBuffer);
  throw new MeshwoodError(`pass the file's bytes as a Uint8Array or an ArrayBuffer, not a ${type}`);
}

function words(c: Exports, at: number, count: number) {
  return new Uint32Array(c.memory.buffer, at >>> 0, count);
}

function fail(c: Exports, status: number): never {
  const text = new Uint8Array(c.memory.buffer, c.explain(status));
  refuse(utf8.decode(text.subarray(0, text.indexOf(0))));
}

function readMeshes(c: Exports, limits: Limits, inFile: (at: number, size: number) => Bytes) {
  const meshes: StoredMesh[] = [];
  const spent = [0, 0, 0, 0];
  for (;;) {
    const status = c.nextMesh(...LIMIT_NAMES.map((name, i) => limits[name] - spent[i]));
    if (status === END) return meshes;
    const mesh = words(c, c.mesh(), 12);
    if (status >= TOO_MANY_VERTICES) {
      const i = status - TOO_MANY_VERTICES;
      check(limits, LIMIT_NAMES[i], spent[i] + mesh[10] + mesh[11] * 2 ** 32);
    }
    if (status) fail(c, status);
    const [vertexCount, faces, corners, count, keepsOrder, cornersAt, offsetsAt, arraysAt] = mesh;
    const arrays: StoredArray[] = [];
    const names = new Set<string>();
    for (let i = 0; i < count; i++) {
      const array = words(c, arraysAt + 36 * i, 9);
      const [kind, type, rows, columns, valuesAt, nameAt, layoutAt, nameSize, layoutSize] = array;
      const values = new TYPES[type - 1](c.memory.buffer, valuesAt, rows * columns).slice();
      const name = nameSize ? utf8.decode(inFile(nameAt, nameSize)) : "";
      if (names.has(keyOf({ kind, name }))) corrupt(`it holds the attribute "${name}" twice`);
      names.add(keyOf({ kind, name }));
      arrays.push({ kind, type, name, columns, layout: inFile(layoutAt, layoutSize), values });
      spent[3] += values.byteLength;
    }
    meshes.push({
      vertexCount,
      keepsOrder: keepsOrder > 0,
      corners: words(c, cornersAt, corners).slice(),
      offsets: offsetsAt ? words(c, offsetsAt, faces + 1).slice() : undefined,
      arrays,
    });
    [vertexCount, faces, corners].forEach((claim, i) => (spent[i] += claim));
    c.freeMesh();
  }
}
