"""A small skinned glTF character whose stride is known: a body with a nose, and two feet.

It is 2 units tall and faces +z. A planted foot moves back 0.6 in half a cycle, so its stride is 0.6 heights.
Run as a program, this prints tests/fuzz/inputs/character/walker.gltf.
"""

import base64
import io
import itertools
import json
import struct

import numpy as np
from PIL import Image

TYPES = {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4", 16: "MAT4"}
COMPONENTS = {"u1": 5121, "u2": 5123, "f4": 5126}
BOX_FACES = [0, 1, 3, 0, 3, 2, 4, 6, 7, 4, 7, 5, 0, 4, 5, 0, 5, 1, 2, 3, 7, 2, 7, 6, 0, 2, 6, 0, 6, 4, 1, 5, 7, 1, 7, 3]


def body_image():
    """Green above and blue below."""
    image, file = Image.new("RGB", (8, 8), (0, 255, 0)), io.BytesIO()
    image.paste((0, 0, 255), (0, 4, 8, 8))
    image.save(file, "PNG")
    return file.getvalue()


def walker():
    """The document, without a URI for its buffer, and that buffer."""
    data, views, accessors = bytearray(), [], []

    def view(content):
        views.append({"buffer": 0, "byteOffset": len(data), "byteLength": len(content)})
        data.extend(content + bytes(-len(content) % 4))
        return len(views) - 1

    def accessor(rows, kind="f4"):
        rows = np.array(rows, kind).reshape(len(rows), -1)
        accessors.append({"bufferView": view(rows.tobytes()), "componentType": COMPONENTS[kind], "count": len(rows),
                          "type": TYPES[rows.shape[1]]})
        return len(accessors) - 1

    faces, weights = accessor(BOX_FACES, "u2"), accessor([[1, 0, 0, 0]] * 8)

    def box(x, y, z, material, joint=None):
        corners = list(itertools.product(x, y, z))
        attributes = {"POSITION": accessor(corners)}
        if material == 0:
            attributes["TEXCOORD_0"] = accessor([[0.5, 0.1 if corner[1] == y[1] else 0.9] for corner in corners])
        if joint is not None:
            attributes |= {"JOINTS_0": accessor([[joint, 0, 0, 0]] * 8, "u1"), "WEIGHTS_0": weights}
        return {"attributes": attributes, "indices": faces, "material": material}

    def clip(name, tracks):
        return {"name": name,
                "samplers": [{"input": accessor(np.linspace(0, 1, len(keys))), "output": accessor(keys)}
                             for keys in tracks.values()],
                "channels": [{"sampler": number, "target": {"node": node, "path": "translation"}}
                             for number, node in enumerate(tracks)]}

    step = [(0, 0.3), (0, 0), (0, -0.3), (0.2, 0)]
    document = {
        "asset": {"version": "2.0"}, "scene": 0, "scenes": [{"nodes": [0, 4]}],
        "nodes": [{"name": "hips", "children": [1, 2, 3]}, {"name": "left"}, {"name": "right"},
                  {"name": "nose", "mesh": 1, "translation": [0, 1.7, 0.2]}, {"mesh": 0, "skin": 0}],
        "skins": [{"joints": [0, 1, 2], "inverseBindMatrices": accessor([np.eye(4)] * 3)}],
        "meshes": [{"primitives": [box((-0.3, 0.3), (0.5, 2), (-0.2, 0.2), 0, 0),
                                   box((0.1, 0.3), (0, 0.1), (-0.15, 0.15), 2, 1),
                                   box((-0.3, -0.1), (0, 0.1), (-0.15, 0.15), 2, 2)]},
                   {"primitives": [box((-0.1, 0.1), (-0.1, 0.1), (0, 0.4), 1)]}],
        "materials": [{"name": "body", "pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}},
                      {"name": "nose", "pbrMetallicRoughness": {"baseColorFactor": [1, 0, 0, 1]}}, {"name": "feet"}],
        "textures": [{"source": 0}], "images": [{"bufferView": view(body_image()), "mimeType": "image/png"}],
        "animations": [clip("Rig|WalkJump", {0: [[0, 0, 0], [0, 1, 0], [0, 0, 0]]}),
                       clip("Rig|Walking", {1: [[0, *step[key % 4]] for key in range(5)],
                                            2: [[0, *step[key % 4]] for key in range(2, 7)]}),
                       clip("Rig|Glide", {0: [[0, 0, 0], [0, 0, 1.2]]})],
    }
    return document | {"accessors": accessors, "bufferViews": views, "buffers": [{"byteLength": len(data)}]}, bytes(data)


def as_gltf(document, data, uri=None):
    uri = uri or "data:application/octet-stream;base64," + base64.b64encode(data).decode()
    return json.dumps(document | {"buffers": [{"byteLength": len(data), "uri": uri}]}).encode()


def as_glb(document, data):
    text = json.dumps(document).encode()
    text += b" " * (-len(text) % 4)
    chunks = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(data), b"BIN") + data
    return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks


if __name__ == "__main__":
    print(as_gltf(*walker()).decode())
