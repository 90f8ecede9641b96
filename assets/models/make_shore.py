#!/usr/bin/env python3
"""Writes shore.glb: the land, a rock arch and a pier. The sea is at a height of zero."""

from math import cos, exp, pi, sin

from glb import cube, quads, write

CELLS = 100
RINGS, SIDES = 26, 9
DECK = 1.5


def height(x, z):
    def mound(cx, cz, width):
        return exp(-((x - cx) ** 2 + (z - cz) ** 2) / width**2)

    inland = (x + 5 * sin(z / 15)) / 26
    return 10 * inland / (1 + abs(inland)) + 10 * mound(36, -24, 21) + 8 * mound(22, 9, 5.5)


def land():
    # The cells are small in the middle and large at the horizon.
    lines = [60 * t + 740 * t**11 for t in (2 * n / CELLS - 1 for n in range(CELLS + 1))]
    firsts = (x * (CELLS + 1) + z for x in range(CELLS) for z in range(CELLS))
    corners = ((a, a + 1, a + CELLS + 1, a + CELLS + 2) for a in firsts)
    return [(x, height(x, z), z) for x in lines for z in lines], quads(corners)


def arch():
    points = []
    for ring in range(RINGS + 1):
        for side in range(SIDES):
            along, around = ring / RINGS * pi, side / SIDES * 2 * pi
            bumps = sin(along * 6 + cos(around) * 1.5) * cos(along * 11 + sin(around) * 2.5)
            girth = (3.6 - 1.7 * sin(along)) * (1 + 0.16 * bumps)
            out = cos(around) * girth
            points.append((cos(along) * (9 + out) - 19, sin(along) * (18 + out) - 7.5, sin(around) * girth - 16))
    pairs = ((a, a - a % SIDES + (a + 1) % SIDES) for a in range(RINGS * SIDES))
    return points, quads((a, a + SIDES, b, b + SIDES) for a, b in pairs)


timbers = [((26, 0.25, 3.2), (-11, DECK - 0.125, 14))]
for z in (12.6, 15.4):
    timbers.append(((20, 0.1, 0.1), (-13, 2.35, z)))
    timbers += [((0.3, 9.4, 0.3), (-4 * post - 3, -2.3, z)) for post in range(6)]
nodes = [{"name": "Land", "mesh": 0}, {"name": "Arch", "mesh": 1}]
nodes += [{"name": "Wood", "mesh": 2, "scale": size, "translation": centre} for size, centre in timbers]
write("shore.glb", (land(), arch(), cube()), nodes)
