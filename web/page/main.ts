/** The viewer. All that comes from a file is shown as text. */
import type { Mesh, Object3D } from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";

import { Offload } from "../src/offload.js";
import { Stage } from "./stage.js";

const input = document.querySelector("input")!;
const list = document.querySelector("dl")!;
const fault = document.querySelector("#error")!;
const offload = new Offload();
let stage: Stage | undefined;
let latest: File | undefined;

// This starts the worker and compiles the decoder, which is no part of a file's time.
const started = offload.decodeGlb(new Uint8Array()).catch(() => undefined);

function sizeText(bytes: number): string {
  if (bytes < 1000) return `${bytes} bytes`;
  return bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)} KB` : `${(bytes / 1e6).toFixed(2)} MB`;
}

function countTriangles(model: Object3D): number {
  let count = 0;
  model.traverse((object) => {
    const { isMesh, geometry } = object as Partial<Mesh>;
    if (isMesh && geometry) count += (geometry.index ?? geometry.attributes.position).count / 3;
  });
  return count;
}

function tell(facts: Record<string, string>): void {
  const text = (tag: string, textContent: string) =>
    Object.assign(document.createElement(tag), { textContent });
  const rows = Object.entries(facts).filter(([, fact]) => fact);
  list.replaceChildren(...rows.flatMap(([label, fact]) => [text("dt", label), text("dd", fact)]));
}

async function open(file: File | undefined): Promise<void> {
  if (!file) return;
  latest = file;
  const facts = { File: file.name, Size: sizeText(file.size) };
  tell(facts);
  fault.textContent = "";
  try {
    const [bytes] = await Promise.all([file.arrayBuffer(), started]);
    const start = performance.now();
    const glb = await offload.decodeGlb(bytes);
    const time = performance.now() - start;
    const gltf = await new GLTFLoader().parseAsync(glb.buffer, "");
    if (latest !== file) return;
    (stage ??= new Stage(document.querySelector("canvas")!)).show(gltf);
    tell({
      ...facts,
      "As GLB": sizeText(glb.length),
      Triangles: countTriangles(gltf.scene).toLocaleString("en"),
      "Decoded in": `${time.toFixed(1)} ms`,
      Playing: gltf.animations.at(0)?.name ?? "",
    });
  } catch (error) {
    if (latest !== file) return;
    stage?.clear();
    fault.textContent = error instanceof Error ? error.message : String(error);
  }
}

input.addEventListener("change", () => {
  void open(input.files?.[0]);
  input.value = "";
});
for (const type of ["dragover", "dragleave", "drop"] as const) {
  addEventListener(type, (event) => {
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
    if (type === "drop") void open(event.dataTransfer?.files[0]);
  });
}
