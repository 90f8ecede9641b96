"""Writes plain triangles as a binary glTF file."""

import json
import struct
from pathlib import Path


def quads(corners):
    return [index for a, b, c, d in corners for index in (a, b, c, c, b, d)]


def cube():
    points = [(x, y, z) for x in (-0.5, 0.5) for y in (-0.5, 0.5) for z in (-0.5, 0.5)]
    return points, quads([(0, 1, 2, 3), (4, 6, 5, 7), (0, 4, 1, 5), (2, 3, 6, 7), (0, 2, 4, 6), (1, 5, 3, 7)])


def matte(name, colour):
    """A material of this linear colour."""
    return {"name": name, "pbrMetallicRoughness": {"baseColorFactor": [*colour, 1], "metallicFactor": 0}}


def write(name, shapes, nodes, materials=()):
    """Each shape is its points and its indices. `materials` has one for each, or none. The file goes beside this one."""
    blob, views, accessors, meshes = b"", [], [], []
    for points, indices in shapes:
        first = len(views)
        floats = struct.pack(f"<{3 * len(points)}f", *(x for point in points for x in point))
        for data in (floats, struct.pack(f"<{len(indices)}H", *indices)):
            views.append({"buffer": 0, "byteOffset": len(blob), "byteLength": len(data)})
            blob += data + b"\0" * (-len(data) % 4)
        box = {"min": [min(axis) for axis in zip(*points)], "max": [max(axis) for axis in zip(*points)]}
        accessors.append({"bufferView": first, "componentType": 5126, "count": len(points), "type": "VEC3"} | box)
        accessors.append({"bufferView": first + 1, "componentType": 5123, "count": len(indices), "type": "SCALAR"})
        paint = {"material": len(meshes)} if materials else {}
        meshes.append({"primitives": [{"attributes": {"POSITION": first}, "indices": first + 1} | paint]})

    pack(name, blob, ({"materials": materials} if materials else {}) | {
        "asset": {"version": "2.0"},
        "scene": 0,
        "scenes": [{"nodes": list(range(len(nodes)))}],
        "nodes": nodes,
        "meshes": meshes,
        "accessors": accessors,
        "bufferViews": views,
        "buffers": [{"byteLength": len(blob)}],
    })


def pack(name, blob, document):
    """Writes a glTF document and its one buffer, beside this file."""
    text = json.dumps(document).encode()
    text += b" " * (-len(text) % 4)
    body = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(blob), b"BIN\0") + blob
    Path(__file__).with_name(name).write_bytes(struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body)
