"""Compares the areas of our layers, given in a JSON file, with trimesh's."""

import json
import sys
from pathlib import Path

import shapely
import trimesh

worst, count = 0.0, 0
for case in json.loads(Path(sys.argv[1]).read_text()):
    mesh = trimesh.load_mesh(case["file"])
    # trimesh joins points by an absolute tolerance, which is too coarse for a model in metres.
    scale = 300 / mesh.extents.max()
    # It does not unite bodies either, so each is cut alone.
    bodies = mesh.apply_scale(scale).split(only_watertight=False, repair=False)
    for stack in case["stacks"]:
        levels = [level * scale for level in stack["levels"]]
        cuts = [body.section_multiplane([0, 0, 0], stack["direction"], levels) for body in bodies]
        for level, ours, sections in zip(stack["levels"], stack["areas"], zip(*cuts), strict=True):
            polygons = [polygon for section in sections if section is not None for polygon in section.polygons_full]
            theirs = shapely.unary_union(polygons).area / scale**2
            error = abs(ours - theirs) / max(theirs, 1e-12)
            assert error < 1e-3, f"{case['file']} along {stack['direction']} at {level}: {ours} against {theirs}"
            worst, count = max(worst, error), count + 1
print(f"{count} layers, the worst off by {worst:.1e}")
