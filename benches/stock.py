"""Stock removal and a long foam job, against the baseline and against manifold3d."""

import json
import math
import tempfile
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from harness import ROOT, Measured, baseline_binary, binary, measure, row, timed, towards
from manifold3d import Manifold, OpType

IMPELLER = "builtin:scenes/milling_impeller.ron"
# Of manifold3d's balls. With fewer, the volumes no longer agree.
SIDES = 32
VOLUMES_AGREE = 0.01
FOAM = (600, 400, 60)


def stats_of(report: str) -> dict[str, Any]:
    stats: dict[str, Any] = json.loads(report)["jobs"][0]["stats"]
    return stats


def require_agreement(ours: float, theirs: float, peer: str) -> None:
    if abs(ours / theirs - 1) > VOLUMES_AGREE:
        raise SystemExit(f"{ours:.0f} mm3 are removed, but {peer} removes {theirs:.0f}")


def removed_by_manifold() -> float:
    """Subtracts the hull of the impeller's 16 mm ball cutter at the two ends of each move."""
    lines = (ROOT / "assets/examples/milling/impeller.cls").read_text().splitlines()
    points = [np.array(line[5:].split(","), float) for line in lines if line.startswith("GOTO/")]
    ball = np.array(Manifold.sphere(8, SIDES).to_mesh().vert_properties, float)
    places = [np.concatenate([ball + point[:3] + point[3:] * height for height in (8, 122)]) for point in points]
    sweeps = [Manifold.hull_points(np.concatenate(ends)) for ends in pairwise(places)]
    stock = Manifold.cylinder(110, 150, 150, 360).translate((0, 0, -110))
    return float(stock.volume() - Manifold.batch_boolean([stock, *sweeps], OpType.Subtract).volume())


def impeller() -> None:
    new, old = (measure([build, "check", "--json", IMPELLER]) for build in (binary(), baseline_binary()))
    ours, before = (stats_of(run.stdout) for run in (new, old))
    if ours["stock_spacing_mm"] != before["stock_spacing_mm"]:
        raise SystemExit("the impeller's rays are not as far apart as the baseline's")
    require_agreement(ours["removed_mm3"], before["removed_mm3"], "the baseline")
    work, took = "Post and prove the impeller, and cut its stock", f"{new.seconds:.2f} s"
    row(work, took, f"baseline {old.seconds:.2f} s", towards(old.seconds / new.seconds, 4), new.peak_mb)
    seconds, volume = timed(removed_by_manifold, runs=1)
    require_agreement(ours["removed_mm3"], volume, "manifold3d")
    peer = f"manifold3d only subtracts in {seconds:.1f} s; volumes {ours['removed_mm3'] / volume - 1:+.2%}"
    row(work, took, peer, towards(seconds / new.seconds, 20), new.peak_mb)


def write_raster(path: Path, points: int) -> None:
    """A ball cutter finishes a wavy surface, in lanes of 200 points."""
    length, width, _ = FOAM
    along = 200
    lines = ["UNITS/MM", "CUTTER/12,6", "FEDRAT/MMPM,3000", "RAPID", "GOTO/0,0,30"]
    for lane, y in enumerate(np.linspace(0, width, points // along)):
        for x in np.linspace(0, length, along)[:: -1 if lane % 2 else 1]:
            lines.append(f"GOTO/{x:.3f},{y:.3f},{-15 + 10 * math.sin(x / 50) * math.cos(y / 70):.3f}")
    path.write_text("\n".join([*lines, "RAPID", f"GOTO/{x:.3f},{y:.3f},30", "FINI\n"]))


def foam() -> None:
    length, width, height = FOAM
    with tempfile.TemporaryDirectory() as temporary:

        def post(build: Path, points: int, runs: int) -> tuple[Measured, dict[str, Any]]:
            path, out = Path(temporary) / "waves.cls", Path(tempfile.mkdtemp(dir=temporary))
            write_raster(path, points)
            block = f"0,0,{-height},{length},{width},0"
            measured = measure([build, "post", path, "--stock-block", block, "-o", out], runs)
            return measured, stats_of((out / "report.json").read_text())

        (small, _), (large, ours) = post(binary(), 20_000, runs=2), post(binary(), 200_000, runs=2)
        old, before = post(baseline_binary(), 200_000, runs=1)
    require_agreement(ours["removed_mm3"], before["removed_mm3"], "the baseline")
    if ours["stock_spacing_mm"] > 1:
        raise SystemExit("the long foam job's rays are more than 1 mm apart")
    work = "Place, post and prove a foam raster of 200,000 points"
    took = f"{large.seconds:.2f} s, rays {ours['stock_spacing_mm']:.1f} mm apart"
    peer = f"baseline {old.seconds:.1f} s, rays {before['stock_spacing_mm']:.1f} mm apart"
    row(work, took, peer, towards(old.seconds / large.seconds, 8), large.peak_mb)
    growth = f"{large.seconds / small.seconds:.1f}× the time (at most 12×)"
    row(work, took, f"20,000 points: {small.seconds:.2f} s", growth, large.peak_mb)


if __name__ == "__main__":
    impeller()
    foam()
