#!/usr/bin/env python3
"""Writes farm.glb: a paddock, a stream with a bridge, and a barn with a loft. It is all blocks."""

from math import atan2, cos, hypot, sin

from glb import cube, matte, write

LOFT = 2.8
# In sRGB.
COLOURS = {
    "Grass": (0.42, 0.6, 0.3),
    "Bed": (0.6, 0.56, 0.52),
    "Wood": (0.58, 0.44, 0.3),
    "Barn": (0.66, 0.25, 0.2),
    "Hay": (0.78, 0.64, 0.3),
}
nodes = []


def block(name, xs, ys, zs):
    spans = (xs, ys, zs)
    size, centre = [abs(b - a) for a, b in spans], [(a + b) / 2 for a, b in spans]
    nodes.append({"name": name, "mesh": list(COLOURS).index(name), "scale": size, "translation": centre})


def plank(start, end, zs):
    """Its top runs between two points that are given as X and Y."""
    (x, y), (run, rise) = start, (end[0] - start[0], end[1] - start[1])
    block("Wood", (0, hypot(run, rise)), (0, 0.16), zs)
    tilt = atan2(rise, run)
    nodes[-1]["translation"][:2] = x + run / 2 + 0.08 * sin(tilt), y + rise / 2 - 0.08 * cos(tilt)
    nodes[-1]["rotation"] = (0, 0, sin(tilt / 2), cos(tilt / 2))


def fence(*corners):
    for (x0, z0), (x1, z1) in zip(corners, corners[1:]):
        for y in (0.5, 0.95):
            block("Wood", (min(x0, x1) - 0.04, max(x0, x1) + 0.04), (y, y + 0.14), (min(z0, z1) - 0.04, max(z0, z1) + 0.04))
        gaps = round(hypot(x1 - x0, z1 - z0) / 2.5)
        for post in range(gaps + 1):
            x, z = x0 + (x1 - x0) * post / gaps, z0 + (z1 - z0) * post / gaps
            block("Wood", (x - 0.08, x + 0.08), (0, 1.25), (z - 0.08, z + 0.08))


# The two banks and the bed. The stream runs along Z.
block("Grass", (-32, -2.5), (-2, 0), (-20, 20))
block("Grass", (2.5, 32), (-2, 0), (-20, 20))
block("Bed", (-2.5, 2.5), (-2, -1.2), (-20, 20))
for start, end in (((-5, 0), (-1.5, 0.7)), ((-1.5, 0.7), (1.5, 0.7)), ((1.5, 0.7), (5, 0))):
    plank(start, end, (9, 11.2))

# The paddock, whose gateway is 3 m wide.
fence((-11, -8), (-11, -14), (-28, -14), (-28, 6), (-11, 6), (-11, -5))

# The barn has no roof and a low front, so that one can see in.
block("Barn", (12, 28), (0, 5), (-16.2, -16))
block("Barn", (28, 28.2), (0, 5), (-16.2, 0))
block("Barn", (11.8, 12), (0, 5), (-16.2, -9))
block("Barn", (11.8, 12), (0, 1.2), (-9, 0))
block("Barn", (11.8, 14), (0, 1.2), (0, 0.2))
block("Barn", (17, 28.2), (0, 1.2), (0, 0.2))
block("Hay", (12, 28), (LOFT - 0.2, LOFT), (-16, -9))
for x in (17, 22.5):
    block("Wood", (x - 0.12, x + 0.12), (0, LOFT - 0.2), (-9.3, -9.06))
for stair in range(14):
    block("Wood", (25.5, 28), (0, LOFT - stair * 0.2), (-9 + stair * 0.4, -8.6 + stair * 0.4))
for x, z in ((9, 6), (10.5, 7.5), (19, 9), (-19, 13)):
    block("Hay", (x, x + 1.6), (0, 0.9), (z, z + 1.1))

materials = [matte(name, [round(((part + 0.055) / 1.055) ** 2.4, 4) for part in colour]) for name, colour in COLOURS.items()]
write("farm.glb", [cube()] * len(materials), nodes, materials)
