/** Bad input. The message names the cause. */
export class MeshwoodError extends Error {
  override name = "MeshwoodError";
}

export function refuse(cause: string): never {
  throw new MeshwoodError(`the file cannot be decoded: ${cause}`);
}

export function corrupt(cause: string): never {
  refuse(`it is corrupt: ${cause}`);
}
