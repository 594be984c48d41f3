"""Measures a MyCobot program against the Andorra files, with none of Proveout's code.

The program's own angles go through the maker's DH table. Only the model's place and the pen's
offset on the flange are taken from the job.
"""

import itertools
import json
import re
import sys
from pathlib import Path

import numpy as np
import trimesh
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

DH = [(131.22, 0, 90, 0), (0, -110.4, 0, -90), (0, -96, 0, 0), (63.4, 0, 90, -90), (75.05, 0, -90, 90), (45.6, 0, 0, 0)]
TIP_ON_FLANGE = [0, -45, 98, 1]
RADIUS, CONE = 15, 12


def flanges(degrees):
    poses = np.tile(np.eye(4), (len(degrees), 1, 1))
    for joint, (d, a, alpha, offset) in enumerate(DH):
        turn, link = np.tile(np.eye(4), (len(degrees), 1, 1)), np.eye(4)
        turn[:, :3, :3] = Rotation.from_euler("z", degrees[:, [joint]] + offset, degrees=True).as_matrix()
        link[:3, :3], link[:3, 3] = Rotation.from_euler("x", alpha, degrees=True).as_matrix(), [a, 0, d]
        poses = poses @ turn @ link
    return poses


def drawing_angles(folder):
    """Eight postures along each move that draws."""
    drawing = {int(row[1]) for row in np.loadtxt(folder / "motion.csv", delimiter=",", skiprows=1) if row[2]}
    samples, here = [], None
    for number, line in enumerate((folder / "roads.mycobot").read_text().splitlines(), 1):
        if line.startswith(("START", "MOVE")):
            target = np.array(line.split()[1:7], float)
            if number in drawing:
                samples.append(np.linspace(here, target, 8))
            here = target
    return np.concatenate(samples)


def road_points(maps, names):
    points = []
    for feature in json.loads((maps / "andorra_roads.geojson").read_text())["features"]:
        if feature["properties"].get("name") in names:
            line = (np.array(feature["geometry"]["coordinates"]) - [1.515, 42.515]) * [150 / 0.095, 149.485 / 0.07]
            points += [np.linspace(a, b, int(np.linalg.norm(b - a) / 0.005) + 2) for a, b in itertools.pairwise(line)]
    return np.concatenate(points)


def pen_clearance(terrain, tips, axes):
    """The least distance from any vertex near the tip to the pen's cone and barrel."""
    least = np.inf
    for tip, axis, near in zip(tips, axes, cKDTree(terrain.vertices).query_ball_point(tips, 25)):
        offsets = terrain.vertices[near] - tip
        height = offsets @ axis
        section = np.c_[np.linalg.norm(offsets - np.outer(height, axis), axis=1), height]
        along = np.clip(section @ [RADIUS, CONE] / (RADIUS**2 + CONE**2), 0, 1)
        to_cone = np.linalg.norm(section - np.outer(along, [RADIUS, CONE]), axis=1)
        distance = np.where(height > CONE, section[:, 0] - RADIUS, to_cone)
        inside = section[:, 0] < np.minimum(height * RADIUS / CONE, RADIUS)
        least = min(least, np.where(inside, -abs(distance), distance).min())
    return least


def main():
    maps, folder, names = Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:]
    place = re.search(r"work: \(\s*at: \((.*?)\),\s*turn: \((.*?)\)", (folder / "scene.ron").read_text())
    at, turn = (np.array(group.split(","), float) for group in place.groups())
    to_model = Rotation.from_euler("xyz", turn, degrees=True).inv()
    poses = flanges(drawing_angles(folder))
    tips, axes = to_model.apply((poses @ TIP_ON_FLANGE)[:, :3] - at), to_model.apply(-poses[:, :3, 2])

    terrain, roads = trimesh.load(maps / "andorra_terrain.stl"), road_points(maps, names)
    hits, rays, _ = terrain.ray.intersects_location(tips, np.tile([0, 0, -1.0], (len(tips), 1)), multiple_hits=False)
    assert len(rays) == len(tips)
    gaps = tips[rays, 2] - hits[:, 2]
    found = {
        "off_road_mm": cKDTree(roads).query(tips[:, :2])[0].max(),
        "undrawn_mm": cKDTree(tips[:, :2]).query(roads)[0].max(),
        "least_gap_mm": gaps.min(),
        "most_gap_mm": gaps.max(),
        "pen_clearance_mm": pen_clearance(terrain, tips[::7], axes[::7]),
    }
    print(json.dumps({name: round(float(value), 3) for name, value in found.items()}))


main()
