"""Plays a binary glTF file by the specification alone, and measures how far planted feet slide."""

import json
from pathlib import Path

import numpy as np

WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
COMPONENTS = {5123: "<u2", 5125: "<u4", 5126: "<f4"}
REST = {"translation": [0, 0, 0], "rotation": [0, 0, 0, 1], "scale": [1, 1, 1]}
PLANTED = 0.02  # m above the ground


def sliding(points: np.ndarray) -> np.ndarray:
    """For each pair of frames of vertices (x, y, z up): how far the one that is lowest in both moves along the ground.
    0 while none is planted."""
    height = np.maximum(points[:-1, :, 2], points[1:, :, 2])
    frames, lowest = np.arange(len(height)), height.argmin(axis=1)
    moves = np.linalg.norm((points[1:] - points[:-1])[frames, lowest, :2], axis=1)
    return np.where(height[frames, lowest] < PLANTED, moves, 0)


class Player:
    def __init__(self, path: Path) -> None:
        data = path.read_bytes()
        end = 20 + int.from_bytes(data[12:16], "little")
        self.json, self.binary = json.loads(data[20:end]), data[end + 8:]
        self.nodes = self.json["nodes"]
        self.named = {node["name"]: index for index, node in enumerate(self.nodes)}
        self.parents = {child: index for index, node in enumerate(self.nodes) for child in node.get("children", [])}
        self.samplers = {(it["target"]["node"], it["target"]["path"]): animation["samplers"][it["sampler"]]
                         for animation in self.json.get("animations", []) for it in animation["channels"]}

    def numbers(self, index: int) -> np.ndarray:
        it = self.json["accessors"][index]
        start = self.json["bufferViews"][it["bufferView"]].get("byteOffset", 0) + it["byteOffset"]
        width = WIDTHS[it["type"]]
        return np.frombuffer(self.binary, COMPONENTS[it["componentType"]], it["count"] * width, start).reshape(-1, width)

    def times(self, name: str) -> np.ndarray:
        return self.numbers(self.samplers[self.named[name], "translation"]["input"])[:, 0]

    def values(self, node: int, path: str, times: np.ndarray) -> np.ndarray:
        sampler = self.samplers.get((node, path))
        if not sampler:
            return np.tile(np.array(self.nodes[node].get(path, REST[path]), float), (len(times), 1))
        keys, outputs = self.numbers(sampler["input"])[:, 0], self.numbers(sampler["output"])
        if sampler.get("interpolation") == "STEP":
            return outputs[np.maximum(np.searchsorted(keys, times + 1e-5) - 1, 0)]
        return np.stack([np.interp(times, keys, column) for column in outputs.T], axis=1)

    def matrices(self, node: int, times: np.ndarray, known: dict[int, np.ndarray]) -> np.ndarray:
        if node not in known:
            rotation = self.values(node, "rotation", times)
            x, y, z, w = (rotation / np.linalg.norm(rotation, axis=1, keepdims=True)).T
            turn = np.array([[1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)],
                             [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)],
                             [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)]]).transpose(2, 0, 1)
            own = np.tile(np.eye(4), (len(times), 1, 1))
            own[:, :3, :3] = turn * self.values(node, "scale", times)[:, None, :]
            own[:, :3, 3] = self.values(node, "translation", times)
            known[node] = self.matrices(self.parents[node], times, known) @ own if node in self.parents else own
        return known[node]

    def points(self, name: str, times: np.ndarray) -> np.ndarray:
        """A node's vertices at each time, skinned if it has a skin, in Throng's axes."""
        node = self.nodes[self.named[name]]
        known: dict[int, np.ndarray] = {}
        parts = []
        for primitive in self.json["meshes"][node["mesh"]]["primitives"]:
            arrays = {key: self.numbers(index) for key, index in primitive["attributes"].items()}
            rest = np.pad(arrays["POSITION"], ((0, 0), (0, 1)), constant_values=1).astype(float).T
            if "skin" not in node:
                parts.append(self.matrices(self.named[name], times, known) @ rest)
                continue
            skin, posed = self.json["skins"][node["skin"]], np.zeros((len(times), *rest.shape))
            binds = self.numbers(skin["inverseBindMatrices"]).reshape(-1, 4, 4).transpose(0, 2, 1)
            for joint in np.unique(arrays["JOINTS_0"]):
                weights = (arrays["WEIGHTS_0"] * (arrays["JOINTS_0"] == joint)).sum(axis=1)
                moved = self.matrices(skin["joints"][joint], times, known) @ binds[joint]
                posed[:, :, weights > 0] += moved @ (rest * weights)[:, weights > 0]
            parts.append(posed)
        x, y, z, _ = np.concatenate(parts, axis=2).transpose(1, 0, 2)
        return np.stack([x, -z, y], axis=2)
