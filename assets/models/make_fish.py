#!/usr/bin/env python3
"""Writes fish.glb beside this file: a striped fish, 0.5 m long, that faces +Z as glTF asks."""
import math
import struct
import zlib

from glb import pack

RINGS, SIDES, TEXELS = 14, 10, 64
points, normals, uvs, indices = [], [], [], []


def add(point, normal):
    """The texture is projected from the side."""
    length = math.hypot(*normal)
    points.append(point)
    normals.append([part / length for part in normal])
    uvs.append((0.5 - point[2] * 2, 0.5 - point[1] * 3.6))


for ring in range(RINGS + 1):
    along = ring / RINGS
    depth = 0.002 + 0.078 * math.sin(math.pi * along**0.7 * 0.95)
    for side in range(SIDES):
        x, y = math.sin(math.tau * side / SIDES), math.cos(math.tau * side / SIDES)
        add((x * depth * 0.42, y * depth, 0.25 - 0.41 * along), (x, y * 0.42, 0.8 * max(0.3 - along, 0)))
        if ring < RINGS:
            a, b = ring * SIDES + side, ring * SIDES + (side + 1) % SIDES
            indices += [a, b, a + SIDES, b, b + SIDES, a + SIDES]

FINS = [  # triangles of (y, z)
    [(0.0, -0.14), (0.085, -0.25), (0.0, -0.21)],
    [(0.0, -0.14), (0.0, -0.21), (-0.085, -0.25)],
    [(0.07, 0.1), (0.13, 0.0), (0.045, -0.06)],
    [(-0.06, 0.02), (-0.035, -0.08), (-0.1, -0.06)],
]
for fin in FINS:
    for y, z in fin:
        indices.append(len(points))
        add((0.0, y, z), (-1, 0, 0))


def texel(u, v):
    if math.hypot((u - 0.1) * 1.8, v - 0.45) < 0.045:
        return 10, 10, 14
    if u > 0.82 or abs(v - 0.5) > 0.3:
        return 250, 200, 40
    stripe = abs((u + 0.25 * abs(v - 0.5)) % 0.22 - 0.02) < 0.035 and u > 0.15
    return (245, 245, 240) if stripe else (240, int(90 + 70 * v), 30)


def png_chunk(kind, data):
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


rows = b"".join(b"\0" + bytes(c for x in range(TEXELS) for c in texel(x / TEXELS, y / TEXELS)) for y in range(TEXELS))
header = struct.pack(">IIBBBBB", TEXELS, TEXELS, 8, 2, 0, 0, 0)
png = b"\x89PNG\r\n\x1a\n" + png_chunk(b"IHDR", header) + png_chunk(b"IDAT", zlib.compress(rows)) + png_chunk(b"IEND", b"")

blob, views = b"", []
floats = [struct.pack(f"<{len(rows) * len(rows[0])}f", *(x for row in rows for x in row)) for rows in (points, normals, uvs)]
for data in [*floats, struct.pack(f"<{len(indices)}H", *indices), png]:
    views.append({"buffer": 0, "byteOffset": len(blob), "byteLength": len(data)})
    blob += data + b"\0" * (-len(data) % 4)

accessors = [{"bufferView": n, "componentType": 5126, "count": len(points), "type": kind} for n, kind in enumerate(["VEC3", "VEC3", "VEC2"])]
accessors[0] |= {"min": [min(axis) for axis in zip(*points)], "max": [max(axis) for axis in zip(*points)]}
accessors.append({"bufferView": 3, "componentType": 5123, "count": len(indices), "type": "SCALAR"})
primitive = {"attributes": {"POSITION": 0, "NORMAL": 1, "TEXCOORD_0": 2}, "indices": 3, "material": 0}
surface = {"baseColorTexture": {"index": 0}, "metallicFactor": 0, "roughnessFactor": 0.5}
pack("fish.glb", blob, {
    "asset": {"version": "2.0"},
    "scene": 0,
    "scenes": [{"nodes": [0]}],
    "nodes": [{"mesh": 0}],
    "meshes": [{"primitives": [primitive]}],
    "materials": [{"pbrMetallicRoughness": surface, "doubleSided": True}],
    "textures": [{"source": 0}],
    "images": [{"bufferView": 4, "mimeType": "image/png"}],
    "accessors": accessors,
    "bufferViews": views,
    "buffers": [{"byteLength": len(blob)}],
})
