"""Measures a model made from elevation, or a road on a generator's model, with none of Proveout's code."""

import itertools
import json
import sys
from pathlib import Path

import numpy as np
import trimesh
from pyproj import Transformer
from scipy.spatial import cKDTree


def heights(mesh, places):
    origins = np.c_[places, np.full(len(places), 1000.0)]
    hits, rays, _ = mesh.ray.intersects_location(origins, np.tile([0, 0, -1.0], (len(places), 1)))
    tops = np.full(len(places), -np.inf)
    np.maximum.at(tops, rays, hits[:, 2])
    return tops


def terrain(maps, folder):
    made, known = trimesh.load(folder / "terrain.stl"), trimesh.load(maps / "andorra_terrain.stl")
    places = np.random.default_rng(1).uniform(0.01, 149.4, (3000, 2))
    errors = heights(made, places) - heights(known, places)
    return {"watertight": bool(made.is_volume), "rms_mm": np.sqrt(np.mean(errors**2)), "most_mm": abs(errors).max()}


def road(maps, generator, folder):
    def placed(degrees):
        share = (degrees - [1.515, 42.515]) / [0.095, 0.07]
        if generator == "touchterrain":
            metres = Transformer.from_crs(4326, 32631, always_xy=True).transform(*degrees.T)
            return (np.c_[metres] - [378000, 4707800]) * 120 / 8000
        return (share - [0, 1]) * ([83.94, 84] if generator == "terrain2stl" else 148.44)

    def dense(pairs):
        return np.concatenate([np.linspace(a, b, int(np.linalg.norm(b - a) / 0.01) + 2) for a, b in pairs])

    features = json.loads((maps / "andorra_roads.geojson").read_text())["features"]
    ways = [f["geometry"]["coordinates"] for f in features if f["properties"].get("name") == "Carretera de Montaup"]
    wanted = dense(pair for way in map(placed, map(np.array, ways)) for pair in itertools.pairwise(way))
    rows = np.loadtxt(folder / "motion.csv", delimiter=",", skiprows=1)
    mesh = trimesh.load(maps / "generators" / f"andorra_{generator}.stl")
    upright = np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]]) if "yup" in generator else np.eye(3)
    tips, mesh.vertices = rows[:, 3:6] @ upright, mesh.vertices @ upright
    drawing = np.flatnonzero(rows[:, 2])
    drawn = dense(zip(tips[drawing - 1, :2], tips[drawing, :2]))
    return {
        "off_road_mm": cKDTree(wanted).query(drawn)[0].max(),
        "undrawn_mm": cKDTree(drawn).query(wanted)[0].max(),
        "off_gap_mm": abs(tips[drawing, 2] - heights(mesh, tips[drawing, :2]) - 1.5).max(),
    }


maps, what, folder = Path(sys.argv[1]), sys.argv[2], Path(sys.argv[3])
print(json.dumps(terrain(maps, folder) if what == "terrain" else road(maps, what, folder)))
