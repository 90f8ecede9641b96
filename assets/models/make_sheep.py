#!/usr/bin/env python3
"""Writes sheep.glb beside this file: a rigged sheep, 1.3 m long, that stands, grazes, walks and runs.

It is laid out as files from modelling tools often are. Its bones have Z up and the nose along -Y, under a
node that turns them and scales them by 100. It has two materials, and one clip has cubic curves.
"""
import math

from glb import matte
from rig import File, about_x, about_z, egg

UNIT = 0.01
HIP, THIGH, SHIN = 0.5, 0.27, 0.27
LEGS = [(0.13, -0.26), (-0.13, -0.26), (0.13, 0.33), (-0.13, 0.33)]

# Each bone's name, parent and place in metres. A leg at rest is straight, and so a little too long.
bones = [("Body", None, (0, 0, 0.6)), ("Neck", 0, (0, -0.3, 0.62)), ("Head", 1, (0, -0.54, 0.8)), ("Tail", 0, (0, 0.5, 0.7))]
for number, (x, y) in enumerate(LEGS):
    bones += [(f"Thigh{number}", 0, (x, y, HIP)), (f"Shin{number}", len(bones), (x, y, HIP - THIGH))]
BODY, NECK, HEAD, TAIL, FIRST_LEG = range(5)

wool, skin = ([[] for _ in range(5)] for _ in range(2))


def add(part, shape, ties):
    """`ties` gives a point's two bones, and the share of the second."""
    points, normals, joints, weights, indices = part
    indices += [len(points) + index for index in shape[2]]
    normals += shape[1]
    for point in shape[0]:
        first, second, share = ties(point)
        share = min(max(share, 0), 1)
        points.append(tuple(x * UNIT for x in point))
        joints.append((first if share < 1 else 0, second if share > 0 else 0, 0, 0))
        weights.append((1 - share, share, 0, 0))


def on(bone):
    return lambda _: (bone, 0, 0)


add(wool, egg((0, 0.04, 0.64), (0.27, 0.5, 0.26), 8, 14), on(BODY))
for x, y, z in [(0.1, -0.2, 0.7), (-0.1, -0.17, 0.72), (0.11, 0.28, 0.71), (-0.11, 0.28, 0.7), (0, 0.05, 0.77)]:
    add(wool, egg((x, y, z), (0.19, 0.22, 0.18), 5, 8), on(BODY))
add(wool, egg((0, -0.43, 0.73), (0.14, 0.21, 0.16), 6, 10), lambda p: (BODY, NECK, (-0.22 - p[1]) / 0.12))
add(wool, egg((0, -0.58, 0.88), (0.085, 0.09, 0.055), 4, 8), on(HEAD))
add(wool, egg((0, 0.55, 0.63), (0.045, 0.045, 0.1), 4, 6), on(TAIL))
add(skin, egg((0, -0.64, 0.8), (0.075, 0.15, 0.085), 6, 8), on(HEAD))
for side in (1, -1):
    add(skin, egg((0.115 * side, -0.57, 0.83), (0.065, 0.025, 0.022), 3, 6), on(HEAD))
for number, (x, y) in enumerate(LEGS):
    thigh, half = FIRST_LEG + 2 * number, (THIGH + SHIN) / 2
    add(skin, egg((x, y, HIP - half), (0.042, 0.048, half), 10, 6), lambda p: (thigh, thigh + 1, (HIP - THIGH - p[2]) / 0.1 + 0.5))


def node(bone):
    return bone + 2


def leg(number, foot, rise):
    """The tracks that put a hoof where `foot` says, ahead of its hip and over the ground."""
    def angles(phase):
        ahead, up = foot(phase)
        down = HIP + rise(phase) - up
        bend = math.acos(min(math.hypot(ahead, down) / (THIGH + SHIN), 1)) * (1 if number < 2 else -1)
        return -math.atan2(ahead, down) - bend, 2 * bend

    thigh = node(FIRST_LEG + 2 * number)
    return {(thigh + part, "rotation"): lambda phase, part=part: about_x(angles(phase)[part]) for part in (0, 1)}


def step(start, duty, stride, lift):
    """A hoof is on the ground for a share of the loop, in which the sheep goes on at an even speed."""
    def foot(phase):
        phase, sweep = (phase - start) % 1, stride * duty
        if phase < duty:
            return sweep / 2 - stride * phase, 0
        swing = (phase - duty) / (1 - duty)
        return -sweep / 2 * math.cos(math.pi * swing), lift * math.sin(math.pi * swing)

    return foot


def wave(size, times=1, middle=0):
    return lambda phase: middle + size * math.sin(math.tau * times * phase)


def tracks(feet, rise, neck, head, wag):
    every = {
        (node(BODY), "translation"): lambda phase: (0, 0, (0.6 + rise(phase)) * UNIT),
        (node(NECK), "rotation"): lambda phase: about_x(neck(phase)),
        (node(HEAD), "rotation"): head,
        (node(TAIL), "rotation"): lambda phase: about_x(wag(phase)),
    }
    for number, foot in enumerate(feet):
        every |= leg(number, foot, rise)
    return every


file, still = File(), [lambda _: (0, 0)] * 4
file.clip("Armature|Idle", 3, 12, tracks(still, wave(0.004, 1, 0.025), wave(0.05), lambda p: about_z(wave(0.4)(p)), wave(0.15, 2)), cubic=True)
file.clip("Armature|Graze", 2, 24, tracks(still, wave(0, 1, -0.02), wave(0.04, 1, 1.55), lambda p: about_x(wave(0.08, 3, -0.2)(p)), wave(0.1)))
walk = [step(start, 0.65, 0.55, 0.07) for start in (0.25, 0.75, 0, 0.5)]
file.clip("Armature|Walk", 0.9, 40, tracks(walk, wave(0.006, 2), wave(0.05, 2, 0.2), lambda _: about_x(0), wave(0.1, 2)))
run = [step(start, 0.38, 1.3, 0.16) for start in (0.4, 0.9, 0.9, 0.4)]
file.clip("Armature|Run", 0.5, 40, tracks(run, wave(0.02, 2, -0.045), wave(0.08, 2, -0.05), lambda _: about_x(0), wave(0.3, 2, 0.5)))

nodes = [
    {"name": "Armature", "rotation": about_x(-math.pi / 2), "scale": [1 / UNIT] * 3, "children": [1, node(BODY)]},
    {"name": "Sheep", "mesh": 0, "skin": 0},
]
for number, (name, parent, place) in enumerate(bones):
    above = (0, 0, 0) if parent is None else bones[parent][2]
    children = [node(child) for child, own in enumerate(bones) if own[1] == number]
    nodes.append({"name": name, "translation": [(a - b) * UNIT for a, b in zip(place, above)]} | ({"children": children} if children else {}))

binds = [(1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, *(-x * UNIT for x in place), 1) for *_, place in bones]
primitives = [
    {
        "attributes": {"POSITION": file.add(points), "NORMAL": file.add(normals), "JOINTS_0": file.add(joints, "H"), "WEIGHTS_0": file.add(weights)},
        "indices": file.add(indices, "H"),
        "material": material,
    }
    for material, (points, normals, joints, weights, indices) in enumerate([wool, skin])
]
file.write("sheep.glb", {
    "nodes": nodes,
    "meshes": [{"primitives": primitives}],
    "skins": [{"joints": [node(bone) for bone in range(len(bones))], "inverseBindMatrices": file.add(binds)}],
    "materials": [matte("Wool", (0.8, 0.75, 0.64)), matte("Skin", (0.05, 0.04, 0.035))],
})
