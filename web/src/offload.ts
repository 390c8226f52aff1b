/** `decodeGlb` in a worker. Its code is a string, so no bundler needs to be told about it. */
import { MeshwoodError } from "./errors.js";
import type { Options } from "./limits.js";
import type { Reply, Request } from "./worker.js";

/** worker.ts with all that it imports. build.ts defines it. */
declare const WORKER: string;

interface Waiting {
  resolve(glb: Uint8Array<ArrayBuffer>): void;
  reject(error: Error): void;
}

export class Offload {
  #worker: Worker | undefined;
  #url = "";
  #waiting = new Map<number, Waiting>();
  #next = 0;

  async decodeGlb(bytes: Request["bytes"], options?: Options): Promise<Uint8Array<ArrayBuffer>> {
    if (typeof Worker === "undefined")
      return (await import("./index.js")).decodeGlb(bytes, options);
    const id = this.#next++;
    (this.#worker ??= this.#start()).postMessage({ id, bytes, options } satisfies Request);
    return new Promise((resolve, reject) => this.#waiting.set(id, { resolve, reject }));
  }

  /** The next call starts another worker. */
  stop(reason: string): void {
    this.#worker?.terminate();
    this.#worker = undefined;
    URL.revokeObjectURL(this.#url);
    for (const waiting of this.#waiting.values()) waiting.reject(new Error(reason));
    this.#waiting.clear();
  }

  #start(): Worker {
    this.#url = URL.createObjectURL(new Blob([WORKER], { type: "text/javascript" }));
    const worker = new Worker(this.#url, { name: "meshwood" });
    worker.onerror = ({ message }) => {
      this.stop(`Meshwood's worker failed: ${message || "does the page allow worker-src blob:?"}`);
    };
    worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      const waiting = this.#waiting.get(data.id);
      this.#waiting.delete(data.id);
      if ("glb" in data) waiting?.resolve(data.glb);
      else
        waiting?.reject(new (data.name === "MeshwoodError" ? MeshwoodError : Error)(data.message));
    };
    return worker;
  }
}
