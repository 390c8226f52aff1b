/** The other side of offload.ts. */
import { decodeGlb, type Options } from "./index.js";

export interface Request {
  id: number;
  bytes: ArrayBuffer | ArrayBufferView;
  options: Options | undefined;
}

/** An error loses its class on the way, so it goes as words. */
export type Reply = { id: number } & (
  { glb: Uint8Array<ArrayBuffer> } | { name: string; message: string }
);

onmessage = async ({ data: { id, bytes, options } }: MessageEvent<Request>) => {
  try {
    const glb = await decodeGlb(bytes, options);
    postMessage({ id, glb } satisfies Reply, { transfer: [glb.buffer] });
  } catch (error) {
    const { name, message } = error as Error;
    postMessage({ id, name, message } satisfies Reply);
  }
};
