"""Judges the collision check with coal and pinocchio: soundness.py [COUNT [FIRST_SEED]]."""

import json
import subprocess
import sys
from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np
from harness import example
from judge import METRES, Cell, distance_mm, rebuild

# The motion is sampled at the first spacing, in mm of travel. Wherever the least distance could lie
# between two samples, it is sampled at the next.
SPACINGS = [2.0, 0.2, 0.02]
JUDGES_ERROR = 0.01
FACETS_ERROR = 0.03
FINE_WEDGES = 6
REFUSAL_ALLOWANCE = 0.1
CLEARANCE_ALLOWANCE = 0.05
# Above this the reported clearance is only promised to 5%.
NEAR = 10.0


def least_distance(cell: Cell) -> float:
    spans, least = list(pairwise(cell.knots)), np.inf
    for spacing in SPACINGS:
        sampled = []
        for start, end in spans:
            travel = float(np.abs(end - start) @ cell.levers) / METRES
            steps = max(int(np.ceil(travel / spacing)), 1)
            postures = np.linspace(start, end, steps + 1)
            gaps = [distance_mm(cell, axes) for axes in postures]
            least = min(least, *gaps)
            if least == 0:
                return 0.0
            sampled += [
                ((gaps[i] + gaps[i + 1] - travel / steps) / 2, postures[i], postures[i + 1]) for i in range(steps)
            ]
        spans = [(start, end) for bound, start, end in sampled if bound < least - JUDGES_ERROR]
    return float(least)


def judged(case: dict[str, Any]) -> tuple[float, float]:
    """The least distance and the margin. Cones are made rounder where their facets could decide the verdict."""
    is_solid = case["kind"] in ("closed mesh", "enclosed")
    cell = rebuild(case, is_solid)
    truth, margin = least_distance(cell), cell.margins[0]
    if case["is_clear"] and truth < margin + FACETS_ERROR:
        truth = least_distance(rebuild(case, is_solid, FINE_WEDGES))
    return truth, margin


def main() -> int:
    count, first = [*sys.argv[1:], *["10000", "0"][len(sys.argv) - 1 :]]
    cases = subprocess.Popen([example("peers"), "cases", first, count], stdout=subprocess.PIPE, text=True)
    tally: Counter[str] = Counter()
    worst = 0.0
    for case in map(json.loads, cases.stdout or []):
        (truth, margin), ours = judged(case), max(case["least"], 0.0)
        error = abs(ours - truth) if truth <= NEAR else 0.0
        faults = {
            "misses": case["is_clear"] and (truth == 0 or truth < margin - 1e-3),
            "false refusals": not case["is_clear"] and truth > margin + REFUSAL_ALLOWANCE,
            "wrong clearances": error > CLEARANCE_ALLOWANCE,
        }
        worst = max(worst, error)
        tally.update(["cases", case["machine"], "clear" if case["is_clear"] else "refused"])
        tally.update({"within 1 mm of the margin": abs(truth - margin) <= 1, **faults})
        for fault in (name for name, happened in faults.items() if happened):
            tally["faults"] += 1
            print(
                f"{fault}: seed {case['seed']}, {case['machine']}, {case['kind']}, margin {margin}: {ours} against {truth}"
            )
    print(
        ", ".join(f"{name}: {int(number)}" for name, number in tally.items())
        + f", worst clearance error: {worst:.4f} mm"
    )
    return int(cases.wait() != 0 or tally["faults"] > 0 or tally["cases"] != int(count))


if __name__ == "__main__":
    sys.exit(main())
