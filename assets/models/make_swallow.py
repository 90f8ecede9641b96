#!/usr/bin/env python3
"""Writes a swallow that flaps by morph targets. It has vertex colours and no normals, and faces +X.

swallow.glb has no indices. swallow_indexed.glb has them, and Bevy's own scene of it is garbled.
"""
import math

from rig import File, egg

TARGETS = 6
BLUE, CREAM, RUST = (0.03, 0.07, 0.3), (0.8, 0.75, 0.6), (0.55, 0.12, 0.04)

# It is laid out with its nose along +Z.
points, _, indices = egg((0, 0, 0), (0.025, 0.025, 0.085), 8, 6)
colours = [RUST if z > 0.06 and y < 0.001 else CREAM if y < -0.001 else BLUE for _, y, z in points]
EDGES = [(0.015, 0.04, -0.02), (0.06, 0.05, -0.015), (0.11, 0.03, -0.025), (0.17, -0.04, -0.05)]
for side in (1, -1):
    first = len(points)
    points += [(side * x, 0.008, z) for x, *ends in EDGES for z in ends]
    points += [(0, 0, -0.06), (side * 0.045, 0, -0.17), (0, 0, -0.11)]
    colours += [BLUE] * (len(points) - first)
    indices += [first + 2 * strip + corner for strip in range(len(EDGES) - 1) for corner in (0, 1, 2, 2, 1, 3)]
    indices += [len(points) - corner for corner in (1, 2, 3)]


def flapped(point, phase):
    x, y, z = point
    reach = max(abs(x) - 0.025, 0) * (z > -0.1)
    angle = 0.9 * math.sin(math.tau * phase - reach * 5)
    return x + math.copysign(reach, x) * (math.cos(angle) - 1), y + reach * math.sin(angle), z


def turned(x, y, z):
    return z, y, -x


for name, order in [("swallow.glb", indices), ("swallow_indexed.glb", range(len(points)))]:
    file, own = File(), [points[index] for index in order]
    moves = [[turned(*(b - a for a, b in zip(p, flapped(p, target / TARGETS)))) for p in own] for target in range(TARGETS)]
    primitive = {
        "attributes": {"POSITION": file.add([turned(*p) for p in own]), "COLOR_0": file.add([colours[index] for index in order])},
        "targets": [{"POSITION": file.add(move)} for move in moves],
        "material": 0,
    } | ({} if order is indices else {"indices": file.add(indices, "H")})
    weights = lambda phase: [float(round(phase * TARGETS) % TARGETS == target) for target in range(TARGETS)]
    file.clip("KeyAction", 0.4, TARGETS, {(0, "weights"): weights})
    file.write(name, {
        "nodes": [{"name": "Swallow", "mesh": 0}],
        "meshes": [{"primitives": [primitive], "weights": [0] * TARGETS}],
        "materials": [{"pbrMetallicRoughness": {"metallicFactor": 0}, "doubleSided": True}],
    })
