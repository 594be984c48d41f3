"""Makes the example terrain and its roads in assets/examples. The place is invented."""

import json
import math
import struct
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

Point = tuple[float, float, float]

FOLDER = Path(__file__).resolve().parent.parent / "assets" / "examples"
SIDE = 120.0
CELLS = 48
SOUTH, WEST, NORTH, EAST = 46.0, 8.0, 46.05, 8.072


def river(x: float) -> float:
    return 38 + 9 * math.sin(x / 19)


def height(x: float, y: float) -> float:
    def hill(east: float, north: float, width: float) -> float:
        return math.exp(-((x - east) ** 2 + (y - north) ** 2) / width**2)

    sides = 1 - math.exp(-(((y - river(x)) / 22) ** 2))
    peaks = 19 * hill(30, 96, 19) + 24 * hill(94, 92, 17) + 9 * hill(66, 4, 16)
    gullies = 1.2 * math.sin(x / 4.1 + y / 9) * math.cos(y / 5.3)
    # The crag stands so near the valley road that a wide pen has to lean away from it.
    return 5 + sides * (8 + gullies) + peaks + 16 * hill(88, 40, 6)


def terrain() -> list[tuple[Point, Point, Point]]:
    def top(column: int, row: int) -> Point:
        x, y = SIDE * column / CELLS, SIDE * row / CELLS
        return (x, y, round(height(x, y), 3))

    triangles = []
    for row in range(CELLS):
        for column in range(CELLS):
            a, b, c, d = top(column, row), top(column + 1, row), top(column + 1, row + 1), top(column, row + 1)
            triangles += [(a, b, c), (a, c, d)]
    steps = range(CELLS)
    rim = [top(i, 0) for i in steps] + [top(CELLS, i) for i in steps]
    rim += [top(CELLS - i, CELLS) for i in steps] + [top(0, CELLS - i) for i in steps]
    for first, second in pairwise([*rim, rim[0]]):
        a, b = (first[0], first[1], 0.0), (second[0], second[1], 0.0)
        triangles += [(a, b, second), (a, second, first), ((SIDE / 2, SIDE / 2, 0.0), b, a)]
    return triangles


def road(name: str, ref: str, place: Callable[[float], tuple[float, float]]) -> dict[str, object]:
    points = [place(step / 80) for step in range(81)]
    line = [[round(WEST + (EAST - WEST) * x / SIDE, 6), round(SOUTH + (NORTH - SOUTH) * y / SIDE, 6)] for x, y in points]
    return {
        "type": "Feature",
        "properties": {"highway": "secondary", "name": name, "ref": ref},
        "geometry": {"type": "LineString", "coordinates": line},
    }


def main() -> None:
    triangles = terrain()
    facets = b"".join(struct.pack("<12fH", 0, 0, 0, *a, *b, *c, 0) for a, b, c in triangles)
    (FOLDER / "valley.stl").write_bytes(b"An invented valley".ljust(80) + struct.pack("<I", len(triangles)) + facets)
    roads = [
        road("Valley Road", "V1", lambda t: (6 + 108 * t, river(6 + 108 * t))),
        road("Pass Road", "V2", lambda t: (60 + 11 * math.sin(5 * math.pi * t), river(60) + 74 * t)),
        road("Camí del Llac", "V3", lambda t: (22.2 + 14 * t * t, river(22.2) - 34 * t)),
        road("峠道", "V4", lambda t: (10 + 26 * t, 70 + 4 * math.sin(math.pi * t))),
    ]
    lines = ",\n".join(json.dumps(feature, ensure_ascii=False, separators=(",", ":")) for feature in roads)
    (FOLDER / "valley.geojson").write_text(f'{{"type":"FeatureCollection","features":[\n{lines}\n]}}\n', "utf-8")


if __name__ == "__main__":
    main()
