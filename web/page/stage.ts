/** Shows one model at a time, which can be turned, and plays its first animation. */
import {
  AnimationMixer,
  Box3,
  type Material,
  type Mesh,
  NeutralToneMapping,
  type Object3D,
  PerspectiveCamera,
  PMREMGenerator,
  Scene,
  Sphere,
  Texture,
  Vector3,
  WebGLRenderer,
} from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";
import { RoomEnvironment } from "three/addons/environments/RoomEnvironment.js";
import type { GLTF } from "three/addons/loaders/GLTFLoader.js";

const VIEW = new Vector3(0.45, 0.35, 1).normalize();
const PANEL = 320; // pixels

function release(object: Object3D): void {
  const { geometry, material = [] } = object as Partial<Mesh>;
  geometry?.dispose();
  for (const each of [material].flat() satisfies Material[]) {
    for (const value of Object.values(each)) if (value instanceof Texture) value.dispose();
    each.dispose();
  }
}

export class Stage {
  #renderer: WebGLRenderer;
  #controls: OrbitControls;
  #scene = new Scene();
  #camera = new PerspectiveCamera(35);
  #mixer: AnimationMixer | undefined;
  #stale = true;

  constructor(canvas: HTMLCanvasElement) {
    this.#renderer = new WebGLRenderer({ canvas, antialias: true, alpha: true });
    this.#renderer.toneMapping = NeutralToneMapping;
    const lighting = new PMREMGenerator(this.#renderer).fromScene(new RoomEnvironment(), 0.04);
    this.#scene.environment = lighting.texture;
    this.#scene.environmentIntensity = 0.6;
    this.#controls = new OrbitControls(this.#camera, canvas);
    this.#controls.addEventListener("change", () => (this.#stale = true));
    new ResizeObserver(() => {
      this.#renderer.setDrawingBufferSize(innerWidth, innerHeight, devicePixelRatio);
      // A wide window has the model beside the panel.
      const shift = innerWidth > innerHeight ? -PANEL / 2 : 0;
      this.#camera.setViewOffset(innerWidth, innerHeight, shift, 0, innerWidth, innerHeight);
      this.#stale = true;
    }).observe(canvas);
    this.#renderer.setAnimationLoop((milliseconds) => {
      if (!this.#stale && !this.#mixer) return;
      this.#stale = false;
      this.#mixer?.setTime(milliseconds / 1000);
      this.#camera.updateProjectionMatrix();
      this.#renderer.render(this.#scene, this.#camera);
    });
  }

  clear(): void {
    for (const model of this.#scene.children) model.traverse(release);
    this.#scene.clear();
    [this.#mixer, this.#stale] = [undefined, true];
  }

  show({ scene, animations }: GLTF): void {
    this.clear();
    this.#scene.add(scene);
    if (animations.length) {
      this.#mixer = new AnimationMixer(scene);
      this.#mixer.clipAction(animations[0]).play();
      this.#mixer.update(0);
    }
    // A skinned mesh may move out of the bounds that it had at rest.
    scene.traverse((object) => (object.frustumCulled = false));
    scene.updateMatrixWorld(true);
    const { center, radius } = new Box3()
      .setFromObject(scene, true)
      .getBoundingSphere(new Sphere());
    const distance = (3.3 * (radius > 0 ? radius : 1)) / Math.min(this.#camera.aspect, 1);
    this.#camera.position.copy(center).addScaledVector(VIEW, distance);
    [this.#camera.near, this.#camera.far] = [distance / 100, distance * 100];
    this.#controls.target.copy(center);
    this.#controls.update();
  }
}
