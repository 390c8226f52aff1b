import { MeshwoodError, refuse } from "./errors.js";

/** The most that all the meshes of a file may claim together. */
export interface Limits {
  vertices: number;
  faces: number;
  corners: number;
  /** For the arrays; and apart from those, for the file that they make. */
  bytes: number;
}

export interface Options {
  /** Those that are left out are 10 million vertices, 20 million faces, 60 million corners, 1 GiB. */
  limits?: Partial<Limits>;
}

/** In the order of `mwd_limits`. */
export const LIMIT_NAMES = ["vertices", "faces", "corners", "bytes"] as const;

export function limitsOf(options: Options | undefined): Limits {
  const limits = { vertices: 1e7, faces: 2e7, corners: 6e7, bytes: 2 ** 30 };
  for (const name of LIMIT_NAMES) {
    const given = options?.limits?.[name] ?? limits[name];
    if (!(given >= 0)) throw new MeshwoodError(`limits.${name} must be a number from 0`);
    limits[name] = Math.min(given, 2 ** 32 - 1);
  }
  return limits;
}

export function check(limits: Limits, name: keyof Limits, claimed: number): void {
  if (claimed <= limits[name]) return;
  refuse(
    `it claims ${claimed} ${name}, above the limit of ${limits[name]}; ` +
      `if you trust it, raise limits.${name}`,
  );
}
