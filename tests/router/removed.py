"""Prints the mm³ that the G1 moves of a program take from a board of 50 by 50 by 6 mm."""

import re
import sys
from pathlib import Path

from manifold3d import Manifold, OpType

SIDES = 256


def cutter(shape: str) -> Manifold:
    """With its tip at the origin: 6 mm flat, 6 mm ball, or a 90° V of 12 mm."""
    if shape == "flat":
        return Manifold.cylinder(10, 3, 3, SIDES)
    if shape == "ball":
        return Manifold.sphere(3, SIDES).translate((0, 0, 3))
    return Manifold.cylinder(6, 6, 0, SIDES).mirror((0, 0, 1)).translate((0, 0, 6))


def main() -> None:
    tool = cutter(sys.argv[2])
    at = {"X": 0.0, "Y": 0.0, "Z": 0.0}
    sweeps = []
    for line in Path(sys.argv[1]).read_text().splitlines():
        before = tuple(at.values())
        at.update((axis, float(value)) for axis, value in re.findall(r"([XYZ])(-?[\d.]+)", line))
        if line.startswith("G1 "):
            ends = [tool.translate(end) for end in (before, tuple(at.values()))]
            sweeps.append(Manifold.batch_hull(ends))
    board = Manifold.cube((50, 50, 6)).translate((0, 0, -6))
    print((board ^ Manifold.batch_boolean(sweeps, OpType.Add)).volume())


if __name__ == "__main__":
    main()
