"""Nests the seven garment instances beside spyrrow, and times the tracing of a photo.

Usage: fabric.py [SECONDS [SEED]]. Both nesters get the same time on the same single core, and
shapely checks and measures both layouts.
"""

import json
import os
import sys
from collections import Counter
from statistics import mean
from typing import Any

import shapely
import spyrrow
from harness import binary, data, example, measure, row
from shapely.affinity import rotate, translate

INSTANCES = ["shirts", "trousers", "swim", "albano", "mao", "marques", "dagli"]
# Both nesters work in single precision. This share of the parts' area may overlap or overhang.
ROUNDING = 1e-7

Placement = tuple[int, float, float, float]


def density(instance: dict[str, Any], placements: list[Placement]) -> float:
    """In percent, once the layout has been found complete, on the strip and free of overlap."""
    items, width = instance["items"], instance["strip_height"]
    if Counter(item for item, *_ in placements) != {index: item["demand"] for index, item in enumerate(items)}:
        raise SystemExit(f"{instance['name']}: parts are missing")
    parts = []
    for item, turn, x, y in placements:
        if all(abs((turn - allowed + 180) % 360 - 180) > 1e-3 for allowed in items[item]["allowed_orientations"]):
            raise SystemExit(f"{instance['name']}: a part is turned by {turn} degrees")
        parts.append(translate(rotate(shapely.Polygon(items[item]["shape"]["data"]), turn, (0, 0)), x, y))
    area, whole = sum(part.area for part in parts), shapely.union_all(parts)
    left, _, right, _ = whole.bounds
    lost = 1 - whole.intersection(shapely.box(left, 0, right, width)).area / area
    if lost > ROUNDING:
        raise SystemExit(f"{instance['name']}: {lost:.1e} of the area overlaps or overhangs")
    return float(100 * area / (width * (right - left)))


def by_spyrrow(instance: dict[str, Any], seconds: int, seed: int) -> list[Placement]:
    items = [
        spyrrow.Item(str(index), list(map(tuple, item["shape"]["data"])), item["demand"], item["allowed_orientations"])
        for index, item in enumerate(instance["items"])
    ]
    settings = spyrrow.StripPackingConfig(
        early_termination=False, total_computation_time=seconds, num_workers=1, seed=seed
    )
    solution = spyrrow.StripPackingInstance(instance["name"], instance["strip_height"], items).solve(settings)
    return [(int(part.id), part.rotation, part.translation[0], part.translation[1]) for part in solution.placed_items]


def nesting(seconds: int, seed: int) -> None:
    results = []
    for name in INSTANCES:
        file = data(f"patterns/nesting/{name}.json")
        instance = json.loads(file.read_text())
        run = measure([example("nest"), file, str(seconds), str(seed)], runs=1)
        ours, theirs = (
            density(instance, layout) for layout in (json.loads(run.stdout), by_spyrrow(instance, seconds, seed))
        )
        work = f"Nest {name}, {seconds} s on one core"
        row(work, f"{ours:.1f}%", f"spyrrow {theirs:.1f}%", f"{ours - theirs:+.1f} points", run.peak_mb)
        results.append((ours, theirs))
    ours, theirs = (mean(column) for column in zip(*results, strict=True))
    row("Nest, mean density of the seven", f"{ours:.1f}%", f"spyrrow {theirs:.1f}%", f"{ours - theirs:+.1f} points")


def main() -> None:
    photo = data("patterns/photos/aruco_frame_pi_zero.jpg")
    traced = measure([binary(), "inspect", photo, "--markers", "150x230"])
    row("Trace a 12-megapixel photo", f"{traced.seconds:.2f} s", "", "", traced.peak_mb)
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    nesting(int(sys.argv[1]) if len(sys.argv) > 1 else 10, int(sys.argv[2]) if len(sys.argv) > 2 else 1)


if __name__ == "__main__":
    main()
