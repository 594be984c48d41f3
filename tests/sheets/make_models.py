"""Writes the laser job's example models into assets/examples."""

import math
import struct
from collections.abc import Iterator
from itertools import chain, pairwise, product
from pathlib import Path

Point = tuple[float, ...]
Block = tuple[Point, Point]
Triangle = tuple[Point, Point, Point]
FOLDER = Path(__file__).resolve().parents[2] / "assets" / "examples"
SHEET = 3


def fused(blocks: list[Block]) -> Iterator[Triangle]:
    """One watertight surface around the union of the blocks."""
    stops = [sorted({corner[axis] for block in blocks for corner in block}) for axis in range(3)]

    def is_solid(point: Point) -> bool:
        return any(all(a < x < b for a, x, b in zip(low, point, high)) for low, high in blocks)

    def turned(axis: int, *point: float) -> Point:
        return point[-axis:] + point[:-axis]

    for axis in range(3):
        cells = product(stops[axis], pairwise(stops[(axis + 1) % 3]), pairwise(stops[(axis + 2) % 3]))
        for level, (u0, u1), (v0, v1) in cells:
            behind, ahead = (is_solid(turned(axis, level + side, u0 + 0.01, v0 + 0.01)) for side in (-0.01, 0.01))
            if behind != ahead:
                corners = [turned(axis, level, u, v) for u, v in [(u0, v0), (u1, v0), (u1, v1), (u0, v1)]]
                a, b, c, d = corners if behind else corners[::-1]
                yield from [(a, b, c), (a, c, d)]


def open_box(x: float, y: float, z: float) -> list[Block]:
    sides: list[Block] = [((0, 0, 0), (x, y, SHEET)), ((0, 0, 0), (SHEET, y, z)), ((0, 0, 0), (x, SHEET, z))]
    return [*sides, ((x - SHEET, 0, 0), (x, y, z)), ((0, y - SHEET, 0), (x, y, z))]


def pear() -> Iterator[Triangle]:
    """A solid of revolution that leans a little."""
    radii = [0, 20, 33, 40, 43, 42, 38, 31, 25, 21, 19, 15, 8, 0]
    heights = [0, 0, 7, 17, 29, 41, 53, 64, 74, 84, 93, 102, 108, 108]
    sides = 24

    def at(ring: int, step: int) -> Point:
        angle, radius, z = math.tau * (step % sides) / sides, radii[ring], heights[ring]
        return (round(radius * math.cos(angle) + z * z / 1500, 3), round(radius * math.sin(angle), 3) + 0.0, z)

    for ring, step in product(range(len(radii) - 1), range(sides)):
        a, b, c, d = at(ring, step), at(ring, step + 1), at(ring + 1, step + 1), at(ring + 1, step)
        yield from (face for face in [(a, b, c), (a, c, d)] if len(set(face)) == 3)


def write(name: str, surface: Iterator[Triangle]) -> None:
    records = [struct.pack("<12x9f2x", *a, *b, *c) for a, b, c in surface]
    (FOLDER / f"{name}.stl").write_bytes(struct.pack("<80xI", len(records)) + b"".join(records))


write("hollow_box", fused([*open_box(80, 60, 40), ((0, 0, 37), (80, 60, 40))]))
write("divided_box", fused([*open_box(180, 120, 70), ((70, 0, 0), (73, 120, 55))]))
legs: list[Block] = [((x, 6, 0), (x + SHEET, 74, 70)) for x in (12, 105)]
write("table", fused([((0, 0, 67), (120, 80, 70)), *legs, ((12, 38.5, 25), (108, 41.5, 50))]))
heads: list[Block] = [((10, 28.5, z), (50, 31.5, z + 15)) for z in (0, 28)]
write("collar", fused([*heads, ((20, 28.5, 0), (40, 31.5, 43)), ((0, 0, 20), (60, 60, 23))]))
# Two bodies, with a tab that is 0.1 mm too wide for its slot.
sides: list[Block] = [((0, y, 0), (60, y + 20, 3)) for y in (0, 23)]
base = fused([*sides, ((0, 0, 0), (10, 43, 3)), ((50, 0, 0), (60, 43, 3))])
write("sign", chain(base, fused([((2, 20, 3), (58, 23, 40)), ((9.9, 20, 0), (50.1, 23, 40))])))
write("pear", pear())
