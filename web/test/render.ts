/** Runs in the page of browser.test.ts. */
import { MeshwoodLoader } from "meshwood/three";
import * as THREE from "three";
import { type GLTF, GLTFLoader } from "three/addons/loaders/GLTFLoader.js";

const SIDE = 256;
const renderer = new THREE.WebGLRenderer();
renderer.setSize(SIDE, SIDE);

function pose({ scene, animations }: GLTF, seconds: number): THREE.Object3D {
  const mixer = new THREE.AnimationMixer(scene);
  for (const clip of animations.slice(0, 1)) mixer.clipAction(clip).play();
  mixer.setTime(seconds);
  scene.updateMatrixWorld(true);
  return scene;
}

function pixels(model: THREE.Object3D, camera: THREE.Camera): Uint8Array {
  const light = new THREE.DirectionalLight("white", 3);
  light.position.set(1, 2, 3);
  renderer.render(new THREE.Scene().add(model, light, new THREE.AmbientLight()), camera);
  const [gl, found] = [renderer.getContext(), new Uint8Array(4 * SIDE * SIDE)];
  gl.readPixels(0, 0, SIDE, SIDE, gl.RGBA, gl.UNSIGNED_BYTE, found);
  return found;
}

/** How many pixels differ plainly. */
function differing(a: Uint8Array, b: Uint8Array): number {
  let count = 0;
  for (let i = 0; i < a.length; i += 4) {
    count += Number([i, i + 1, i + 2].some((k) => Math.abs(a[k] - b[k]) > 16));
  }
  return count;
}

/** The pixels in which the source's picture differs from others. */
async function compare(source: string, compressed: string) {
  const given = await new GLTFLoader().loadAsync(source);
  const decoded = await new MeshwoodLoader().loadAsync(compressed);
  const bounds = new THREE.Box3().setFromObject(pose(given, 0.6), true);
  const { center, radius } = bounds.getBoundingSphere(new THREE.Sphere());
  const camera = new THREE.PerspectiveCamera(45, 1, radius / 10, radius * 10);
  camera.position.set(1, 0.8, 2).multiplyScalar(radius).add(center);
  camera.lookAt(center);
  const picture = pixels(given.scene, camera);
  return {
    fromBlank: differing(picture, pixels(new THREE.Group(), camera)),
    fromDecoded: differing(picture, pixels(pose(decoded, 0.6), camera)),
    fromLater: differing(picture, pixels(pose(decoded, 1.1), camera)),
  };
}

/** Counts the pixels in which two PNG files differ plainly. */
async function comparePngs(a: number[], b: number[]): Promise<number> {
  async function decoded(file: number[]): Promise<Uint8Array> {
    const image = await createImageBitmap(new Blob([Uint8Array.from(file)]));
    const context = new OffscreenCanvas(image.width, image.height).getContext("2d")!;
    context.drawImage(image, 0, 0);
    return new Uint8Array(context.getImageData(0, 0, image.width, image.height).data);
  }
  return differing(await decoded(a), await decoded(b));
}

/** What the loader's callbacks and its manager are told, in order. */
async function events(url: string): Promise<string[]> {
  const told: string[] = [];
  await new Promise<void>((resolve) => {
    const manager = new THREE.LoadingManager(resolve, undefined, () => told.push("manager: error"));
    new MeshwoodLoader(manager).load(
      url,
      ({ animations }) => told.push(`${animations.length} animation`),
      undefined,
      (error) => told.push(String(error)),
    );
  });
  return told;
}

/** One loader, with a failure, a disposal and the same bytes over again. */
async function parseOften(url: string): Promise<string[]> {
  const [loader, bytes] = [new MeshwoodLoader(), await (await fetch(url)).arrayBuffer()];
  const parse = (data: ArrayBuffer) =>
    new Promise((resolve, reject) => {
      loader.parse(data, "", resolve, reject);
    }).then(() => "loaded", String);
  const first = await Promise.all([bytes, bytes.slice(0, 99), bytes].map(parse));
  const cut = parse(bytes);
  loader.dispose();
  return [...first, await cut, await parse(bytes)];
}

const probes = { compare, comparePngs, events, parseOften };
export type Probes = typeof probes;
Object.assign(globalThis, { probes });
