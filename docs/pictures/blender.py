"""Renders one frame of a glTF export in Blender, and measures there how far the planted feet slide.

blender --background --python docs/pictures/blender.py -- plaza.glb plaza.jpg [FRAME]
"""

import math
import sys
import time

import bpy  # type: ignore[import]
import numpy as np

PLANTED = 0.02  # m above the ground
STRIDE = 0.8  # The built-in figure's, in heights.


def load(path: str) -> None:
    if "bool" not in vars(np):  # Blender 3.4's importer uses a name that NumPy 1.24 lacks.
        vars(np)["bool"] = bool
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.context.scene.render.fps = 24
    bpy.ops.import_scene.gltf(filepath=path)


def render(path: str, frame: int) -> None:
    scene = bpy.context.scene
    bpy.ops.object.camera_add(location=(-7, -17, 5.5), rotation=(math.radians(73), 0, math.radians(-22)))
    scene.camera = bpy.context.object
    scene.camera.data.lens = 32
    bpy.ops.object.light_add(type="SUN", rotation=(math.radians(45), 0, math.radians(-70)))
    bpy.context.object.data.energy = 2.6
    scene.world = bpy.data.worlds.new("sky")
    scene.world.color = (0.38, 0.44, 0.55)
    scene.view_settings.view_transform = "Standard"
    scene.render.engine = "CYCLES"
    scene.cycles.samples, scene.cycles.max_bounces, scene.cycles.use_denoising = 32, 2, False
    scene.render.resolution_x, scene.render.resolution_y, scene.render.filepath = 1120, 560, path
    scene.render.image_settings.file_format = "JPEG"
    scene.frame_set(frame)
    bpy.ops.render.render(write_still=True)


def vertices(body: bpy.types.Object) -> np.ndarray:
    posed = body.evaluated_get(bpy.context.evaluated_depsgraph_get())
    points = np.empty(3 * len(posed.data.vertices), np.float32)
    posed.data.vertices.foreach_get("co", points)
    matrix = np.array(posed.matrix_world)
    return points.reshape(-1, 3) @ matrix[:3, :3].T + matrix[:3, 3]


def measure_feet(frames: range) -> None:
    """The moves of each person's lowest vertex while it is on the ground, over the steps taken."""
    bodies = [it for it in bpy.data.objects if it.type == "MESH" and it.find_armature()]
    agents = [it.find_armature().parent for it in bodies]
    slid, walked, turned = np.zeros((3, len(bodies)))
    before: list[tuple[np.ndarray, np.ndarray, float]] = []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        now = [(vertices(body), np.array(agent.location), agent.matrix_world.to_euler().z)
               for body, agent in zip(bodies, agents)]
        for index, ((old, old_place, old_angle), (new, place, angle)) in enumerate(zip(before, now)):
            height = np.maximum(old[:, 2], new[:, 2])
            lowest = height.argmin()
            slid[index] += np.linalg.norm((new - old)[lowest, :2]) if height[lowest] < PLANTED else 0
            walked[index] += np.linalg.norm(place - old_place)
            turned[index] += abs(math.remainder(angle - old_angle, math.tau))
        before = now
    seconds = (len(frames) - 1) / 24
    steps = walked / (STRIDE / 2 * np.array([agent["height"] for agent in agents]))
    walking = walked > 0.5 * seconds
    for name, chosen in [("walk", walking), ("walk straight", walking & (turned < math.radians(10) * seconds))]:
        if chosen.any():
            each = 100 * slid[chosen] / steps[chosen]
            print(f"{chosen.sum()} of {len(bodies)} {name}: feet slide {np.median(each):.1f} cm a step at the median, "
                  f"{np.percentile(each, 95):.1f} at the 95th percentile and {each.max():.1f} at most")


def main() -> None:
    source, picture, *rest = sys.argv[sys.argv.index("--") + 1:]
    frame = int(rest[0]) if rest else 48
    start = time.process_time()
    load(source)
    print(f"imported in {time.process_time() - start:.0f} s", flush=True)
    render(picture, frame)
    measure_feet(range(max(frame - 24, 0), frame + 25))


main()
