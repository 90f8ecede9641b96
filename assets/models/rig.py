"""Builds glTF files that have bones, morph targets and clips."""

import math
import struct

from glb import pack

KINDS = {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4", 16: "MAT4"}
TYPES = {"f": 5126, "H": 5123}


class File:
    def __init__(self):
        self.blob, self.views, self.accessors, self.animations = b"", [], [], []

    def add(self, rows, code="f"):
        """Stores a list of numbers or of tuples, and gives the number of its accessor."""
        rows = [row if isinstance(row, (tuple, list)) else (row,) for row in rows]
        data = struct.pack(f"<{len(rows) * len(rows[0])}{code}", *(x for row in rows for x in row))
        self.views.append({"buffer": 0, "byteOffset": len(self.blob), "byteLength": len(data)})
        self.blob += data + b"\0" * (-len(data) % 4)
        stored = list(struct.iter_unpack(f"<{len(rows[0])}{code}", data))
        self.accessors.append({
            "bufferView": len(self.views) - 1,
            "componentType": TYPES[code],
            "count": len(rows),
            "type": KINDS[len(rows[0])],
            "min": [min(axis) for axis in zip(*stored)],
            "max": [max(axis) for axis in zip(*stored)],
        })
        return len(self.accessors) - 1

    def clip(self, name, seconds, keys, tracks, cubic=False):
        """`tracks` has a function of the phase for each node and property."""
        phases = [key / keys for key in range(keys + 1)]
        times, samplers, channels = self.add([phase * seconds for phase in phases]), [], []
        for (node, path), value in tracks.items():
            rows = []
            for phase in phases:
                slope = [(b - a) / (0.002 * seconds) for a, b in zip(value(phase - 0.001), value(phase + 0.001))]
                rows += [slope, value(phase), slope] if cubic else [value(phase)]
            output = self.add([x for row in rows for x in row] if path == "weights" else rows)
            channels.append({"sampler": len(samplers), "target": {"node": node, "path": path}})
            samplers.append({"input": times, "output": output, "interpolation": "CUBICSPLINE" if cubic else "LINEAR"})
        self.animations.append({"name": name, "samplers": samplers, "channels": channels})

    def write(self, name, document):
        pack(name, self.blob, document | {
            "asset": {"version": "2.0"},
            "scene": 0,
            "scenes": [{"nodes": [0]}],
            "animations": self.animations,
            "accessors": self.accessors,
            "bufferViews": self.views,
            "buffers": [{"byteLength": len(self.blob)}],
        })


def about_x(angle):
    return math.sin(angle / 2), 0, 0, math.cos(angle / 2)


def about_z(angle):
    return 0, 0, math.sin(angle / 2), math.cos(angle / 2)


def egg(centre, radii, rings, sides):
    """The points, normals and indices of an ellipsoid, with its poles along Z."""
    points, normals, indices = [], [], []
    for ring in range(rings + 1):
        for side in range(sides):
            up, round_ = math.pi * ring / rings, math.tau * side / sides
            way = math.sin(up) * math.cos(round_), math.sin(up) * math.sin(round_), math.cos(up)
            points.append(tuple(c + r * w for c, r, w in zip(centre, radii, way)))
            slope = [w / r for r, w in zip(radii, way)]
            normals.append(tuple(part / math.hypot(*slope) for part in slope))
            a, b = ring * sides + side, ring * sides + (side + 1) % sides
            indices += [a, a + sides, b] * (0 < ring < rings) + [b, a + sides, b + sides] * (ring < rings - 1)
    return points, normals, indices
