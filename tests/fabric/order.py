"""Counts the pieces that an order's G-code cuts, by size and hand, with ezdxf and shapely.

Usage: order.py PATTERN.dxf FOLDER SIZE...  It prints {block name: [as drawn, mirrored]} for each job's cloth.
"""

import json
import logging
import re
import sys
from pathlib import Path

import shapely
from ezdxf import recover
from shapely import affinity


def faces(lines: list[shapely.LineString], grid: float) -> list[shapely.Polygon]:
    return list(shapely.polygonize([shapely.union_all(lines, grid_size=grid)]).geoms)


def centred(shape: shapely.Polygon, x: float = 1, y: float = 1) -> shapely.Polygon:
    moved = affinity.translate(shape, -shape.centroid.x, -shape.centroid.y)
    return affinity.scale(moved, x, y, origin=(0, 0))


def cuts(program: Path) -> list[shapely.LineString]:
    here, is_down, lines = {"X": 0.0, "Y": 0.0}, False, []
    for line in program.read_text().splitlines():
        code = line.split(";")[0].split("(")[0]
        is_down = code.startswith("M3") or (is_down and not code.startswith("M5"))
        there = here | {axis: float(value) for axis, value in re.findall(r"([XY])(-?[\d.]+)", code)}
        if is_down and there != here:
            lines.append(shapely.LineString([tuple(here.values()), tuple(there.values())]))
        here = there
    return lines


logging.disable(logging.WARNING)
document, _ = recover.readfile(sys.argv[1])
pieces = {}
for block in document.blocks:
    if block.name.rsplit("_", 1)[-1] in sys.argv[3:]:
        edges = [[point.vec2 for point in line.points()] for line in block.query('POLYLINE[layer=="1"]')]  # type: ignore[attr-defined]
        pieces[block.name] = max(faces([shapely.LineString(edge) for edge in edges], 0.01), key=shapely.area)

found: dict[str, dict[str, list[int]]] = {}
for program in sorted(Path(sys.argv[2]).glob("*/*.gcode")):
    counts = found.setdefault(program.parent.name.split("_")[1], {})
    for face in faces(cuts(program), 0.001):
        # The mean distance between the two outlines, in mm.
        misfits = [
            (centred(face).symmetric_difference(centred(piece, x, y)).area / face.length, name, x * y < 0)
            for name, piece in pieces.items()
            for x in (1, -1)
            for y in (1, -1)
            if abs(face.area / piece.area - 1) < 0.002
        ]
        if misfits and min(misfits)[0] < 0.05:
            _, name, is_mirrored = min(misfits)
            counts.setdefault(name, [0, 0])[is_mirrored] += 1
print(json.dumps(found))
