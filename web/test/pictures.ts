/** Draws glTF scenes with three.js, and compares the pictures. It runs in the page of a test. */
import { MeshwoodLoader } from "meshwood/three";
import * as THREE from "three";
import { type GLTF, GLTFLoader } from "three/addons/loaders/GLTFLoader.js";

type Triple = [number, number, number];

/** A camera looks at the point `at` from the direction `from`, and sees a square of this width. */
export interface View {
  at: Triple;
  from: Triple;
  width: number;
  /** If this is set, only the outline against the background is compared, and no colours. */
  outline?: boolean;
}

const SIDE = 128; // pixels
/** A colour may be off by one level of 255. A rounded normal or uv adds a little to that. */
const LEVELS = 3;
const FEWEST_PIXELS = 50;
const ALPHA = 3; // the last of four channels
const SECONDS = 0.6; // into the first animation
const AROUND: Triple[] = [
  [1, 0.8, 2],
  [-2, 0.5, -1],
  [0.3, 2, -0.5],
];

const renderer = new THREE.WebGLRenderer({ alpha: true });
renderer.setSize(SIDE, SIDE);

/** Loads a GLB or a `.mwd` file, and returns it lit and posed. */
async function staged(url: string): Promise<THREE.Scene> {
  const loader = url.endsWith(".mwd") ? new MeshwoodLoader() : new GLTFLoader();
  const { scene, animations }: GLTF = await loader.loadAsync(url);
  if (loader instanceof MeshwoodLoader) loader.dispose();
  const mixer = new THREE.AnimationMixer(scene);
  for (const clip of animations.slice(0, 1)) mixer.clipAction(clip).play();
  mixer.setTime(SECONDS);
  scene.traverse((object) => (object.frustumCulled = false));
  scene.updateMatrixWorld(true);
  const light = new THREE.DirectionalLight("white", 2);
  light.position.set(1, 2, 3);
  return new THREE.Scene().add(scene, light, new THREE.HemisphereLight("white", "#444", 1.5));
}

function wholeViews(scene: THREE.Scene): View[] {
  const box = new THREE.Box3().setFromObject(scene, true);
  const at = box.getCenter(new THREE.Vector3()).toArray();
  const width = Math.max(...box.getSize(new THREE.Vector3()));
  return AROUND.map((from) => ({ at, from, width }));
}

/** Returns red, green, blue and alpha for each pixel. The background has an alpha of 0. */
function draw(scene: THREE.Scene, { at, from, width }: View): Uint8Array {
  const half = width / 2;
  const camera = new THREE.OrthographicCamera(-half, half, half, -half, 0, 4 * width);
  const target = new THREE.Vector3(...at);
  camera.position
    .set(...from)
    .setLength(2 * width)
    .add(target);
  camera.lookAt(target);
  renderer.render(scene, camera);
  const [gl, pixels] = [renderer.getContext(), new Uint8Array(4 * SIDE * SIDE)];
  gl.readPixels(0, 0, SIDE, SIDE, gl.RGBA, gl.UNSIGNED_BYTE, pixels);
  return pixels;
}

function showsEnough({ pixels }: { pixels: Uint8Array }): boolean {
  return pixels.filter((x, i) => i % 4 === ALPHA && x).length >= FEWEST_PIXELS;
}

/** Tells whether a value of `a` is outside the range of the nine pixels around it in `b`. */
function standsOut(a: Uint8Array, b: Uint8Array, at: number): boolean {
  if (Math.abs(a[at] - b[at]) <= LEVELS) return false;
  const around = [-SIDE, 0, SIDE].flatMap((row) => [-1, 0, 1].map((x) => b[at + 4 * (row + x)]));
  return a[at] < Math.min(...around) - LEVELS || a[at] > Math.max(...around) + LEVELS;
}

/**
 * Returns the percentage of the pixels that changed, of those that show anything. An edge or a
 * texture may move by a pixel without changing any.
 */
function percentChanged(a: Uint8Array, b: Uint8Array, { outline }: View): number {
  const channels = outline ? [ALPHA] : [0, 1, 2, ALPHA];
  let [changed, covered] = [0, 0];
  for (let y = 1; y < SIDE - 1; y++) {
    for (let x = 1; x < SIDE - 1; x++) {
      const pixel = 4 * (SIDE * y + x);
      covered += Number(a[pixel + ALPHA] + b[pixel + ALPHA] > 0);
      changed += Number(
        channels.some((c) => standsOut(a, b, pixel + c) || standsOut(b, a, pixel + c)),
      );
    }
  }
  return (100 * changed) / covered;
}

/** Returns how much each result differs from the source, as a percentage in its worst view. */
async function changes(source: string, results: string[], closeUps: View[]): Promise<number[]> {
  const scene = await staged(source);
  const drawn = (view: View) => ({ view, pixels: draw(scene, view) });
  // A cable falls between the pixels of a whole view, so only its close-ups count.
  const whole = wholeViews(scene).map(drawn).filter(showsEnough);
  const expected = [...whole, ...closeUps.map(drawn)];
  if (!expected.length || !expected.every(showsEnough)) throw Error(`${source} is out of view`);
  const found = [];
  for (const url of results) {
    const result = await staged(url);
    const each = expected.map(({ view, pixels }) =>
      percentChanged(pixels, draw(result, view), view),
    );
    found.push(Math.max(...each));
  }
  return found;
}

export type Changes = typeof changes;
Object.assign(globalThis, { changes });
