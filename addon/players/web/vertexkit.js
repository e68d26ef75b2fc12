// Plays a Vertex Kit bake in three.js, with WebGLRenderer.
//
//   const bake = await loadBake("splash/");
//   const mesh = bake.createMesh();
//   scene.add(mesh);
//   mesh.time += secondsSinceLastFrame;

import * as THREE from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { mergeGeometries } from "three/addons/utils/BufferGeometryUtils.js";

const DECODE = `
{{decode.glsl}}
`;

const CHANNELS = ["position", "normal", "velocity", "uv", "color", "alpha"];

/** Load the bake in the folder at this URL. */
export async function loadBake(folder) {
  const url = (name) => `${String(folder).replace(/\/$/, "") || "."}/${encodeURIComponent(name)}`;
  const info = await (await fetchFile(url("bake.json"))).json();
  if (info.format !== "vertexkit-bake" || info.version > 1) {
    throw new Error(`${url("bake.json")} is not a Vertex Kit bake of format version 1`);
  }
  const keys = CHANNELS.filter((key) => key in info.channels);
  const [gltf, table, ...textures] = await Promise.all([
    new GLTFLoader().loadAsync(url(info.carrier.glb)),
    loadPng(url(info.table.file)),
    ...keys.map((key) => {
      const { encoding, files } = info.channels[key];
      const load = encoding.startsWith("png") ? loadPng : loadExr;
      return Promise.all(files.map((name) => load(url(name), encoding)));
    }),
  ]);
  return new Bake(info, gltf.scene, table, new Map(keys.map((key, i) => [key, textures[i]])));
}

class Bake {
  #geometry;
  #materials;
  #uniforms;
  #keys;

  constructor(info, carrier, table, textures) {
    /** The contents of bake.json. */
    this.info = info;
    this.#keys = [...textures.keys()];
    const { stride, runs_per_frame } = info.table;
    this.#uniforms = {
      vkTable: { value: table },
      vkBake: { value: new THREE.Vector4(stride, runs_per_frame, info.fps, Number(info.interpolate)) },
    };
    for (const [key, files] of textures) {
      this.#uniforms[`vk_${key}High`] = { value: files[0] };
      this.#uniforms[`vk_${key}Low`] = { value: files.at(-1) };
      this.#uniforms[`vk_${key}Offset`] = { value: new THREE.Vector3(...info.channels[key].offset) };
      this.#uniforms[`vk_${key}Scale`] = { value: new THREE.Vector3(...info.channels[key].scale) };
    }
    const parts = carrier.getObjectsByProperty("isMesh", true);
    this.#geometry = mergeGeometries(parts.map((part) => part.geometry), true);
    this.#geometry.setAttribute("vkAddress", this.#geometry.getAttribute("uv1"));
    this.#geometry.computeBoundingBox();
    // A sphere around the carrier's vertices can miss the corners of the animation's box.
    this.#geometry.boundingSphere = this.#geometry.boundingBox.getBoundingSphere(new THREE.Sphere());
    this.#materials = parts.map((part, index) => defaultMaterial(info, part.material, index));
  }

  /**
   * A mesh with `time` in seconds, and `play(clip, { loop })`. It casts and receives shadows.
   *
   * `material` is any built-in mesh material, or a list with one for each part; the mesh gets copies.
   * With `count` it is an InstancedMesh that also has `setTimeOffsetAt(index, seconds)`.
   */
  createMesh({ material = this.#materials, count } = {}) {
    const time = { value: 0 };
    const take = { value: new THREE.Vector4() };
    const uniforms = { ...this.#uniforms, vkTime: time, vkTake: take };
    const animated = (source) => animate(source, this.#keys, uniforms);
    const materials = Array.isArray(material) ? material.map(animated) : animated(material);
    const mesh = count === undefined
      ? new THREE.Mesh(this.#geometry, materials)
      : createInstances(this.#geometry, materials, count);
    mesh.name = this.info.name;
    mesh.castShadow = mesh.receiveShadow = true;
    mesh.customDepthMaterial = animated(new THREE.MeshDepthMaterial({ depthPacking: THREE.RGBADepthPacking }));
    mesh.customDistanceMaterial = animated(new THREE.MeshDistanceMaterial());

    Object.defineProperty(mesh, "time", {
      get: () => time.value,
      set: (seconds) => { time.value = seconds; },
    });
    mesh.play = (name = 0, { loop } = {}) => {
      const { clips } = this.info;
      const clip = typeof name === "number" ? clips[name] : clips.find((c) => c.name === name);
      if (!clip) throw new Error(`No clip ${name}. The bake has: ${clips.map((c) => c.name).join(", ")}`);
      const ending = !(loop ?? clip.loop) ? 0 : clip.loop ? 1 : 2;
      take.value.set(clip.first, clip.count, clip.length, ending);
      time.value = 0;
      return mesh;
    };
    return mesh.play();
  }

  /** Free the GPU's copy of the bake, once no mesh shows it. */
  dispose() {
    this.#geometry.dispose();
    const values = Object.values(this.#uniforms).map((uniform) => uniform.value);
    for (const value of [...values, ...this.#materials.flatMap(Object.values)]) {
      if (value?.isTexture) value.dispose();
    }
  }
}

function defaultMaterial(info, exported, index) {
  const material = info.carrier.parts[index].material
    ? exported
    : new THREE.MeshStandardMaterial({ roughness: 0.4, side: THREE.DoubleSide });
  if (info.layout !== "vertices" && !info.channels.uv) {  // the carrier's UVs are filler
    for (const [key, value] of Object.entries(material)) if (value?.isTexture) material[key] = null;
  }
  if (info.channels.alpha?.offset[0] < 1) material.transparent = true;
  return material;
}

function createInstances(shared, materials, count) {
  const offsets = new THREE.InstancedBufferAttribute(new Float32Array(count), 1);
  const mesh = new THREE.InstancedMesh(shared.clone().setAttribute("vkTimeOffset", offsets), materials, count);
  mesh.setTimeOffsetAt = (index, seconds) => {
    offsets.setX(index, seconds);
    offsets.needsUpdate = true;
  };
  return mesh;
}

/** A copy of a material whose vertex shader sees the decoded values in place of the carrier's. */
function animate(source, keys, uniforms) {
  const has = (key) => keys.includes(key);
  const read = (key) => `vkRead(vkPlace, vk_${key}High, vk_${key}Low, vk_${key}Offset, vk_${key}Scale)`;
  const vertex = `${DECODE}
    attribute vec2 vkAddress;
    uniform sampler2D vkTable;
    uniform vec4 vkBake, vkTake;
    uniform float vkTime;
    ${keys.map((k) => `uniform sampler2D vk_${k}High, vk_${k}Low; uniform vec3 vk_${k}Offset, vk_${k}Scale;`).join("\n")}
    ${has("color") ? "varying vec4 vkColor;" : ""}
    #ifdef USE_INSTANCING
      attribute float vkTimeOffset;
    #else
      const float vkTimeOffset = 0.0;
    #endif
    vec3 vkAxes(vec3 v) { return vec3(v.x, v.z, -v.y); }

    void main() {
      VkPlace vkPlace = vkLocate(vkTable, vk_positionHigh, vkBake, vkTake, vkAddress, vkTime + vkTimeOffset);
      vec3 position = vkAxes(${read("position")});
      vec3 normal = vkAxes(normalize(${read("normal")}));
      ${has("velocity") ? `position += vkPlace.ahead * vkAxes(${read("velocity")});` : ""}
      ${has("uv") ? `vec2 uv = ${read("uv")}.xy * vec2(1.0, -1.0) + vec2(0.0, 1.0);` : ""}
      ${has("color") ? `vkColor = vec4(${read("color")}, ${read("alpha")}.x);` : ""}`;

  const material = source.clone();
  material.customProgramCacheKey = () => `vertexkit ${keys} ${source.customProgramCacheKey()}`;
  material.onBeforeCompile = (shader, renderer) => {
    source.onBeforeCompile(shader, renderer);
    Object.assign(shader.uniforms, uniforms);
    shader.vertexShader = shader.vertexShader.replace(/void main\(\s*\)\s*\{/, vertex);
    if (has("color")) {
      shader.fragmentShader = `varying vec4 vkColor;\n${shader.fragmentShader}`
        .replace("#include <color_fragment>", "$&\ndiffuseColor *= vkColor;");
    }
  };
  return material;
}

async function fetchFile(url) {
  const response = await fetch(url);
  if (!response.ok) throw new Error(`Cannot load ${url}: status ${response.status}`);
  return response;
}

async function loadPng(url) {
  const blob = await (await fetchFile(url)).blob();
  const image = await createImageBitmap(blob, { colorSpaceConversion: "none", premultiplyAlpha: "none" });
  return asData(new THREE.Texture(image));
}

async function loadExr(url, encoding) {
  const { EXRLoader } = await import("three/addons/loaders/EXRLoader.js");
  const loader = new EXRLoader().setDataType(encoding === "half" ? THREE.HalfFloatType : THREE.FloatType);
  const { data, width, height, format, type } = loader.parse(await (await fetchFile(url)).arrayBuffer());
  const line = data.length / height;
  const fromTop = new data.constructor(data.length);  // EXRLoader puts the bottom row first
  for (let row = 0; row < height; row++) {
    fromTop.set(data.subarray(row * line, (row + 1) * line), (height - 1 - row) * line);
  }
  return asData(new THREE.DataTexture(fromTop, width, height, format, type));
}

function asData(texture) {
  texture.minFilter = texture.magFilter = THREE.NearestFilter;
  texture.flipY = texture.generateMipmaps = false;
  texture.needsUpdate = true;
  return texture;
}
