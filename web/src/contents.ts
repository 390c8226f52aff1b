/** What the sections of a file say that it holds. */
import { Cursor, inflated } from "./bytes.js";
import { corrupt, refuse } from "./errors.js";
import { check, type Limits } from "./limits.js";
import { CONNECTIVITY, CORNER, LAYOUT, MAPS, METADATA, type Section, SOURCE } from "./wasm.js";

const [WHOLE, PRINTED, PLACED, PLACED_DEFLATED] = [0, 1, 2, 3];
const [EXACT, SCENE, MADE_FAST] = [0, 2, 8];

export function layoutOf(sections: Section[]): Section | undefined {
  return sections.find(({ kind }) => kind === LAYOUT);
}

/** Throws if it holds neither a scene nor a mesh that can be decoded here. */
export function holdsScene(sections: Section[]): boolean {
  const method = layoutOf(sections)?.method ?? PRINTED;
  const last = sections[sections.length - 1];
  const hasSource = last.kind === SOURCE;
  if (method > PLACED_DEFLATED || (hasSource && last.method > SCENE)) {
    refuse("it has a newer format than this decoder reads: upgrade Meshwood");
  }
  if (sections[0].kind === MAPS) refuse("it holds maps, which only the Python package reads");
  if (method === WHOLE && hasSource && last.data[0] & MADE_FAST) {
    refuse("it holds a file under LZMA, and no mesh: compress it with --fast --mesh-only");
  }
  if (method === WHOLE || method === PLACED) {
    refuse("it needs the models of the default profile: compress it with --fast");
  }
  const isScene = method === PLACED_DEFLATED;
  const count = (kind: number) => sections.filter((section) => section.kind === kind).length;
  // A scene has one layout for all its meshes. Another file has one for each, or one mesh.
  const isInOrder = isScene
    ? hasSource && sections.findIndex(({ kind }) => kind > CORNER) === sections.length - 2
    : sections[0].kind === CONNECTIVITY && count(CONNECTIVITY) === Math.max(count(LAYOUT), 1);
  if (!isInOrder) corrupt("its sections are out of order");
  return isScene;
}

/** If the file is exact, the size of its source. */
export function exactSize(sections: Section[]): number | undefined {
  const { method, data } = sections[sections.length - 1];
  return method === EXACT ? new Cursor(data.subarray(1)).number() : undefined;
}

export async function metadataOf(sections: Section[], limits: Limits) {
  const section = sections.find(({ kind }) => kind === METADATA);
  if (!section) return {};
  const { method, data } = section;
  if (method > 1) refuse("its metadata has a newer format: upgrade Meshwood");
  const text = method ? await inflated(data, "deflate-raw", limits.bytes) : data;
  check(limits, "bytes", text.length);
  let parsed: unknown;
  try {
    parsed = JSON.parse(new TextDecoder().decode(text));
  } catch {
    corrupt("its metadata is no JSON");
  }
  if (!parsed || typeof parsed !== "object" || Array.isArray(parsed)) {
    corrupt("its metadata is no JSON object");
  }
  return parsed as Record<string, unknown>;
}
