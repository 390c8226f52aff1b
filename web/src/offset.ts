/** Positions in float32, and an offset for a mesh that lies too far from the origin for that. */
import type { Values } from "./wasm.js";

export type Offset = [x: number, y: number, z: number];

/** This is half a millimetre if the unit is a metre. Float32 keeps it up to 16,384. */
const LARGEST_ERROR = 0.0005;

/** Returns the range of the finite coordinates on one axis, and the most that float32 moves any. */
function measured(values: Float64Array, axis: number) {
  let [low, high, error] = [Infinity, -Infinity, 0];
  for (let i = axis; i < values.length; i += 3) {
    const x = values[i];
    if (!isFinite(x)) continue;
    low = Math.min(low, x);
    high = Math.max(high, x);
    error = Math.max(error, Math.abs(Math.fround(x) - x));
  }
  return { low, high, error };
}

/**
 * A mesh is far if its distance from the origin, along some axis, exceeds its longest side. An
 * offset would do little for any other. On each axis where float32 is too coarse for a far mesh,
 * the offset is a whole number near its middle. It is a float32, since some loaders store it so.
 */
function offsetOf(values: Float64Array): Offset {
  const axes = [0, 1, 2].map((axis) => measured(values, axis));
  const side = Math.max(...axes.map(({ low, high }) => high - low));
  const isFar = axes.some(({ low, high }) => low > side || high < -side);
  return axes.map(({ low, high, error }) =>
    isFar && error > LARGEST_ERROR ? Math.fround(Math.round(low / 2 + high / 2)) : 0,
  ) as Offset;
}

export function doubles(values: Values): Float64Array<ArrayBuffer> {
  return values instanceof Float64Array ? values : Float64Array.from<unknown>(values, Number);
}

/** Splits stored positions into float32 positions and an offset, whose sum they are. */
export function withOffset(values: Values = new Float32Array()) {
  if (values instanceof Float32Array) return { positions: values, offset: [0, 0, 0] as Offset };
  const wide = doubles(values);
  const [positions, offset] = [new Float32Array(wide.length), offsetOf(wide)];
  for (let i = 0; i < wide.length; i++) positions[i] = wide[i] - offset[i % 3];
  return { positions, offset };
}
