import { corrupt } from "./errors.js";

/** A browser inflates a whole chunk at once, to a thousand times its size at most. */
const CHUNK = 1 << 16;

/** Bytes in a buffer that can be transferred. */
export type Bytes = Uint8Array<ArrayBuffer>;

export function bytesOf(view: ArrayBufferView): Bytes {
  return new Uint8Array(view.buffer as ArrayBuffer, view.byteOffset, view.byteLength);
}

export function joined(parts: Uint8Array[]): Bytes {
  const whole = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

/** Stops as soon as there are more than `most` bytes, and returns those. */
export async function inflated(data: Bytes, format: CompressionFormat, most: number) {
  let at = 0;
  const chunks = new ReadableStream<BufferSource>({
    pull(controller) {
      if (at < data.length) controller.enqueue(new Uint8Array(data.subarray(at, (at += CHUNK))));
      else controller.close();
    },
  });
  const reader = chunks.pipeThrough(new DecompressionStream(format)).getReader();
  const parts: Uint8Array[] = [];
  for (let size = 0; size <= most;) {
    const { value } = await reader.read().catch(() => corrupt("its deflated bytes are invalid"));
    if (!value) return joined(parts);
    parts.push(value);
    size += value.length;
  }
  reader.cancel().catch(() => undefined);
  return joined(parts);
}

/** Reads the *numbers* of docs/format.md. */
export class Cursor {
  at = 0;

  constructor(private data: Bytes) {}

  get left(): number {
    return this.data.length - this.at;
  }

  take(count: number): Bytes {
    if (count > this.left) corrupt("a section is cut short");
    return this.data.subarray(this.at, (this.at += count));
  }

  number(): number {
    for (let value = 0, unit = 1; this.left && unit < 2 ** 63; unit *= 128) {
      const byte = this.data[this.at++];
      value += (byte & 127) * unit;
      if (byte < 128) return value;
    }
    corrupt("a number is cut short");
  }
}
