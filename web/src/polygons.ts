/** Polygons as triangles: a fan where that stays inside, and else by clipping ears. */
import { refuse } from "./errors.js";

/** Clipping is quadratic at worst. So many steps are allowed, and this many more for each corner. */
const [STEPS, STEPS_PER_CORNER] = [2e8, 100];
const OTHER_DIAGONAL = [1, 2, 3, 1, 3, 0];

/** Three vertices for each triangle. A face of k corners has k - 2 of them. */
export function triangulate(points: Float32Array, corners: Uint32Array, offsets: Uint32Array) {
  let count = 0;
  for (let f = 1; f < offsets.length; f++) count += Math.max(offsets[f] - offsets[f - 1] - 2, 0);
  const indices = new Uint32Array(3 * count);
  const budget = { steps: STEPS + STEPS_PER_CORNER * corners.length };
  for (let f = 1, at = 0; f < offsets.length; f++) {
    const first = offsets[f - 1];
    const end = offsets[f];
    let ears;
    if (end - first > 3 && points.length && fanFolds(points, corners, first, end)) {
      const isQuad = end - first === 4;
      ears = isQuad
        ? OTHER_DIAGONAL
        : clipEars(flattened(points, corners.subarray(first, end)), budget);
    }
    if (ears) for (const place of ears) indices[at++] = corners[first + place];
    else {
      for (let c = first + 1; c + 1 < end; c++) {
        indices[at++] = corners[first];
        indices[at++] = corners[c];
        indices[at++] = corners[c + 1];
      }
    }
  }
  return indices;
}

/** The face that each of those triangles covers. */
export function facesOfTriangles(offsets: Uint32Array, count: number): Uint32Array {
  const faces = new Uint32Array(count);
  for (let f = 0, at = 0; at < count; f++) {
    for (let c = offsets[f] + 2; c < offsets[f + 1]; c++) faces[at++] = f;
  }
  return faces;
}

/** Whether a triangle of the fan faces away from those before it. */
function fanFolds(p: Float32Array, vertices: Uint32Array, first: number, end: number): boolean {
  const apex = 3 * vertices[first];
  for (let c = first + 1, x = 0, y = 0, z = 0; c + 1 < end; c++) {
    const a = 3 * vertices[c];
    const b = 3 * vertices[c + 1];
    const ax = p[a] - p[apex];
    const ay = p[a + 1] - p[apex + 1];
    const az = p[a + 2] - p[apex + 2];
    const bx = p[b] - p[apex];
    const by = p[b + 1] - p[apex + 1];
    const bz = p[b + 2] - p[apex + 2];
    const nx = ay * bz - az * by;
    const ny = az * bx - ax * bz;
    const nz = ax * by - ay * bx;
    if (nx * x + ny * y + nz * z < 0) return true;
    x += nx;
    y += ny;
    z += nz;
  }
  return false;
}

/** Its two coordinates in the plane of two axes where it is largest, anticlockwise. */
function flattened(points: Float32Array, ring: Uint32Array): number[][] {
  const axes = [0, 1, 2].map((c) => Array.from(ring, (v) => points[3 * v + c]));
  const planes = axes.flatMap((x) => axes.map((y) => [x, y]));
  const areas = planes.map(([x, y]) =>
    x.reduce((sum, _, i) => sum + (x[i] - x[0]) * (y[(i + 1) % y.length] - y.at(i - 1)!), 0),
  );
  return planes[Math.max(areas.indexOf(Math.max(...areas)), 0)];
}

/** Three places in the ring for each triangle; or undefined if its sides cross. */
function clipEars([x, y]: number[][], budget: { steps: number }): number[] | undefined {
  const size = x.length;
  const after = x.map((_, i) => (i + 1) % size);
  const before = x.map((_, i) => (i + size - 1) % size);
  const turn = (a: number, b: number, c: number) =>
    (x[b] - x[a]) * (y[c] - y[a]) - (y[b] - y[a]) * (x[c] - x[a]);
  const same = (a: number, b: number) => x[a] === x[b] && y[a] === y[b];
  // If an ear holds any corner, it holds one that does not turn left.
  const dents = new Set(after.keys());
  const review = (i: number) => turn(before[i], i, after[i]) > 0 && dents.delete(i);
  after.forEach((_, i) => review(i));

  function isEar(a: number, b: number, c: number): boolean {
    if ((budget.steps -= dents.size + 1) < 0) {
      refuse(`a concave face of ${size} corners is too long to triangulate: use decodeMesh`);
    }
    if (!(turn(a, b, c) > 0)) return turn(a, b, c) === 0;
    for (const p of dents) {
      const within = turn(a, b, p) >= 0 && turn(b, c, p) >= 0 && turn(c, a, p) >= 0;
      if (within && !same(p, a) && !same(p, b) && !same(p, c)) return false;
    }
    return true;
  }

  const ears: number[] = [];
  for (let b = 0, left = size, missed = 0; left > 2; b = after[b]) {
    const [a, c] = [before[b], after[b]];
    if (isEar(a, b, c)) {
      ears.push(a, b, c);
      [after[a], before[c], missed] = [c, a, 0];
      dents.delete(b);
      [a, c].forEach(review);
      left--;
    } else if (++missed > left) {
      return undefined;
    }
  }
  return ears;
}
