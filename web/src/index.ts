/**
 * Decodes the `.mwd` files that `meshwood compress --fast` and `--preset web` write.
 *
 *   wasm, decoder.c      the decoder in C gives sections and meshes
 *   contents             which of those make a scene, and which a mesh
 *   placing              a scene's bytes
 *   mesh                 a mesh, with every bit
 *   geometry, offset, polygons   that mesh for a GPU
 *   conventions          its colours, unit and axes as glTF has them
 *   glb                  a scene or a mesh as a GLB
 *   three, offload, worker   the loader for three.js, and its thread
 */
import { holdsScene, metadataOf } from "./contents.js";
import { inMetresWithYUp, THREE_MF } from "./conventions.js";
import { refuse } from "./errors.js";
import { type Geometry, geometryOf } from "./geometry.js";
import { glbOfFile, glbOfMesh } from "./glb.js";
import { limitsOf, type Options } from "./limits.js";
import { type Mesh, meshOf } from "./mesh.js";
import { sceneBytes } from "./placing.js";
import { readFile, type Section } from "./wasm.js";

export { MeshwoodError } from "./errors.js";
export type { Geometry, Mesh, Options };

function acceptMesh(sections: Section[]): void {
  if (holdsScene(sections)) refuse("it holds a whole glTF scene: use decodeGlb");
}

/** The triangles of a mesh, in arrays that are ready for a GPU. */
export async function decode(
  bytes: ArrayBuffer | ArrayBufferView,
  options?: Options,
): Promise<Geometry> {
  return geometryOf(meshOf((await readFile(bytes, limitsOf(options), acceptMesh)).meshes));
}

/** A mesh as it was stored: polygons, values at corners, 64 bits and metadata. */
export async function decodeMesh(
  bytes: ArrayBuffer | ArrayBufferView,
  options?: Options,
): Promise<Mesh & { metadata: Record<string, unknown> }> {
  const limits = limitsOf(options);
  const { meshes, sections } = await readFile(bytes, limits, acceptMesh);
  return { ...meshOf(meshes), metadata: await metadataOf(sections, limits) };
}

/** A scene or a mesh as a standard GLB, for any glTF loader. */
export async function decodeGlb(
  bytes: ArrayBuffer | ArrayBufferView,
  options?: Options,
): Promise<Uint8Array<ArrayBuffer>> {
  const limits = limitsOf(options);
  const file = await readFile(bytes, limits, holdsScene);
  if (holdsScene(file.sections)) return glbOfFile(await sceneBytes(file, limits));
  let mesh = meshOf(file.meshes);
  if (file.origin === THREE_MF) {
    mesh = inMetresWithYUp(mesh, (await metadataOf(file.sections, limits)).unit);
  }
  return glbOfMesh(mesh, file.origin);
}
