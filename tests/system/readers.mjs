// Opens an export with readers that are not Throng's, and prints what they found as JSON.
//   node readers.mjs FILE.usda
//   node readers.mjs FILE.glb [SECONDS]...
import fs from "node:fs";

async function readUsd(bytes) {
  // The package is built for browsers, and refuses to start while it can see Node's `process`.
  const { default: start } = await import("tinyusdz");
  const wasmBinary = fs.readFileSync(new URL("node_modules/tinyusdz/tinyusdz.wasm", import.meta.url));
  const node = process;
  Object.assign(globalThis, { window: globalThis, process: undefined });
  const starting = start({ wasmBinary });
  globalThis.process = node;
  const { TinyUSDZLoaderNative } = await starting;
  const [stage, layer] = [new TinyUSDZLoaderNative(), new TinyUSDZLoaderNative()];
  const loaded = stage.loadFromBinary(bytes, "run.usda") && layer.loadAsLayerFromBinary(bytes, "run.usda");
  const error = stage.error() + layer.error();
  return { loaded, error, meshes: stage.numMeshes(), text: loaded && layer.layerToString() };
}

// Plays the animation in three.js, and gives each visible agent's place and forward direction at each time.
async function readGltf(bytes, times) {
  const { default: validator } = await import("gltf-validator");
  const { AnimationMixer, LoopOnce, Vector3 } = await import("three");
  const { GLTFLoader } = await import("three/addons/loaders/GLTFLoader.js");
  const { issues } = await validator.validateBytes(bytes);
  const { scene, animations } = await new GLTFLoader().parseAsync(bytes.buffer, "");
  const poses = times.map((time) => {
    const mixer = new AnimationMixer(scene);
    Object.assign(mixer.clipAction(animations[0]).setLoop(LoopOnce), { clampWhenFinished: true }).play();
    mixer.setTime(time);
    const agents = scene.children[0].children.filter((node) => node.name.startsWith("agent") && node.scale.x > 0);
    return agents.map((node) => ({
      id: Number(node.name.match(/\d+/)),
      at: node.getWorldPosition(new Vector3()).toArray(),
      forward: new Vector3(1, 0, 0).applyQuaternion(node.quaternion).toArray(),
      radius: node.scale.x,
      group: node.material?.name ?? node.userData.group,
    }));
  });
  return { issues, poses };
}

const [path, ...times] = process.argv.slice(2);
const bytes = new Uint8Array(fs.readFileSync(path));
console.log(JSON.stringify(path.endsWith(".usda") ? await readUsd(bytes) : await readGltf(bytes, times.map(Number))));
