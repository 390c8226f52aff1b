import { FileLoader, Loader, LoaderUtils } from "three";
import { type GLTF, GLTFLoader } from "three/addons/loaders/GLTFLoader.js";

import type { Limits, Options } from "./limits.js";
import { Offload } from "./offload.js";

/** Loads a `.mwd` file as `GLTFLoader` loads a GLB, and decodes it off the main thread. */
export class MeshwoodLoader extends Loader<GLTF> {
  #offload = new Offload();
  #gltfLoader: GLTFLoader | undefined;
  #options: Options = {};

  /** For a scene that needs a loader with plugins, or with KTX2 textures. */
  setGLTFLoader(loader: GLTFLoader): this {
    this.#gltfLoader = loader;
    return this;
  }

  setLimits(limits: Partial<Limits>): this {
    this.#options = { limits };
    return this;
  }

  override load(
    url: string,
    onLoad: (gltf: GLTF) => void,
    onProgress?: (event: ProgressEvent) => void,
    onError: (error: unknown) => void = console.error,
  ): void {
    const path = this.resourcePath || LoaderUtils.extractUrlBase(this.path + url);
    // The manager must wait for the decoding too, and not just for the download.
    this.manager.itemStart(url);
    void new FileLoader(this.manager)
      .setPath(this.path)
      .setResponseType("arraybuffer")
      .setRequestHeader(this.requestHeader)
      .setWithCredentials(this.withCredentials)
      .loadAsync(url, onProgress)
      .then((bytes) => this.parseAsync(bytes as ArrayBuffer, path))
      .then(onLoad, (error: unknown) => {
        onError(error);
        this.manager.itemError(url);
      })
      .finally(() => {
        this.manager.itemEnd(url);
      });
  }

  /** `path` is where the files are that the scene links to. */
  parse(
    bytes: ArrayBuffer | ArrayBufferView,
    path: string,
    onLoad: (gltf: GLTF) => void,
    onError: (error: unknown) => void = console.error,
  ): void {
    this.parseAsync(bytes, path).then(onLoad, onError);
  }

  async parseAsync(bytes: ArrayBuffer | ArrayBufferView, path = ""): Promise<GLTF> {
    const glb = await this.#offload.decodeGlb(bytes, this.#options);
    const loader =
      this.#gltfLoader ??
      new GLTFLoader(this.manager)
        .setCrossOrigin(this.crossOrigin)
        .setRequestHeader(this.requestHeader)
        .setWithCredentials(this.withCredentials);
    return loader.parseAsync(glb.buffer, path);
  }

  /** Ends the worker. */
  dispose(): void {
    this.#offload.stop("the loader was disposed of");
  }
}
