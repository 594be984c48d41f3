"""Four roads on the Andorra model: planning and proving them, beside drawing them and beside a SciPy check."""

import json
import tempfile
from pathlib import Path

import numpy as np
from harness import binary, data, measure, row, timed
from numpy.typing import NDArray
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

Points = NDArray[np.float64]

ROADS = ["Carretera de Montaup", "Carretera de Beixalis", "Carretera de Vila-Beixalis", "Carretera Coll d'Ordino"]
RADIUS, CONE, LENGTH = 15.0, 12.0, 150.0
# The peer's time grows with the pen's vertices, which are this far apart, and with its poses.
VERTEX_SPACING = 5.0
POSE_SPACING = 0.25
# The peer need not find a vertex that is further away than this.
REACH = 3.0


def pen_vertices() -> Points:
    rings = []
    for height in [*np.linspace(0, CONE, 5), *np.arange(CONE + VERTEX_SPACING, LENGTH, VERTEX_SPACING)]:
        radius = RADIUS * min(height / CONE, 1)
        turns = np.linspace(0, 2 * np.pi, int(2 * np.pi * radius / VERTEX_SPACING) + 1, endpoint=False)
        rings.append(np.c_[radius * np.cos(turns), radius * np.sin(turns), np.full(len(turns), height)])
    return np.concatenate(rings)


def poses(motion: Points) -> Points:
    """Tip and axis, evenly spaced along each stroke."""
    strokes = []
    for run in np.split(np.arange(len(motion)), np.flatnonzero(np.diff(motion[:, 2])) + 1):
        if motion[run[0], 2]:
            knots = motion[run[0] - 1 : run[-1] + 1, 3:9]
            along = np.r_[0, np.cumsum(np.linalg.norm(np.diff(knots[:, :3], axis=0), axis=1))]
            stations = np.arange(0, along[-1], POSE_SPACING)
            strokes.append(np.column_stack([np.interp(stations, along, column) for column in knots.T]))
    return np.concatenate(strokes)


def nearest_vertex_check(terrain: Path, pen: Points, path: Points) -> float:
    """The least distance from a vertex of the pen to a vertex of the terrain, on all cores."""
    records = np.fromfile(terrain, np.dtype([("normal", "3<f4"), ("corners", "(3,3)<f4"), ("spare", "<u2")]), offset=84)
    tree = cKDTree(np.unique(records["corners"].reshape(-1, 3), axis=0))
    turns = Rotation.from_quat(np.c_[np.cross([0, 0, 1], path[:, 3:]), 1 + path[:, 5]]).as_matrix()
    vertices = np.einsum("pij,vj->pvi", turns, pen) + path[:, None, :3]
    return float(tree.query(vertices.reshape(-1, 3), distance_upper_bound=REACH, workers=-1)[0].min())


def main() -> None:
    terrain = data("maps/andorra_terrain.stl")
    with tempfile.TemporaryDirectory() as folder:
        command: list[str | Path] = [binary(), "roads", terrain, data("maps/andorra_roads.osm"), "-o", folder]
        command += ["--bbox", "42.515,1.515,42.585,1.610", "--pen-diameter", f"{2 * RADIUS}", "--pen-cone", f"{CONE}"]
        ours = measure([*command, *(word for road in ROADS for word in ("--road", road))], runs=5)
        drawing = json.loads((Path(folder) / "report.json").read_text())["jobs"][0]["duration_s"]
        path = poses(np.loadtxt(Path(folder) / "motion.csv", delimiter=",", skiprows=1))
    pen = pen_vertices()
    peer, _ = timed(lambda: nearest_vertex_check(terrain, pen, path), runs=1)
    work, took = "Plan, prove and write four roads on Andorra", f"{ours.seconds:.2f} s"
    row(work, took, f"the arm draws them in {drawing:.0f} s", f"{drawing / ours.seconds:.0f}×", ours.peak_mb)
    check = f"SciPy only checks {len(pen)} pen vertices at {len(path)} poses in {peer:.1f} s"
    row(work, took, check, f"{peer / ours.seconds:.0f}×", ours.peak_mb)


if __name__ == "__main__":
    main()
