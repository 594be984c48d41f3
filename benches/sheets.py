"""Slicing against trimesh and manifold3d, and the whole laser job."""

import json
import tempfile

import numpy as np
import trimesh
from harness import Measured, binary, data, example, measure, row, timed, towards
from manifold3d import Manifold, Mesh

LEAST_RATIO = 30


def against_manifold(mesh: trimesh.Trimesh, levels: list[float], run: Measured) -> None:
    """Our time includes finding each face's neighbours, so manifold3d's is given with and without that."""
    loaded = Mesh(np.array(mesh.vertices, np.float32), np.array(mesh.faces, np.uint32))
    preparing, solid = timed(lambda: Manifold(loaded))
    seconds, area = timed(lambda: sum(solid.slice(level).area() for level in levels))
    ours, volume = json.loads(run.stdout), area * (levels[1] - levels[0])
    if abs(ours["volume"] / volume - 1) > 1e-3:
        raise SystemExit(f"the layers hold {ours['volume']} mm3, but manifold3d's hold {volume}")
    row(
        "Slice 83,750 triangles into 100 layers, one thread",
        f"{ours['seconds'] * 1000:.1f} ms",
        f"manifold3d {seconds * 1000:.0f} ms, after {preparing * 1000:.0f} ms to take the mesh",
        f"{towards(seconds / ours['seconds'], 6)}; {(preparing + seconds) / ours['seconds']:.1f}× with that",
        run.peak_mb,
    )


def slicing() -> None:
    """Both start from a loaded mesh and end with polygons whose holes are sorted out."""
    model = data("meshes/counter_large.STL")
    mesh = trimesh.load_mesh(model)
    runs = {
        "one thread": measure([example("slicing"), model], runs=1, env={"RAYON_NUM_THREADS": "1"}),
        "all threads": measure([example("slicing"), model], runs=1),
    }
    levels = json.loads(runs["all threads"].stdout)["levels"]

    def peer() -> float:
        sections = mesh.section_multiplane([0, 0, 0], [0, 0, 1], levels)
        area = sum(polygon.area for section in sections if section is not None for polygon in section.polygons_full)
        return float(area * (levels[1] - levels[0]))

    seconds, volume = timed(peer)
    bare, _ = timed(lambda: mesh.section_multiplane([0, 0, 0], [0, 0, 1], levels))
    ratio = 0.0
    for threads, run in runs.items():
        ours = json.loads(run.stdout)
        if abs(ours["volume"] / volume - 1) > 1e-3:
            raise SystemExit(f"the layers hold {ours['volume']} mm3, but trimesh's hold {volume}")
        ratio = seconds / ours["seconds"]
        row(
            f"Slice 83,750 triangles into 100 layers, {threads}",
            f"{ours['seconds'] * 1000:.1f} ms",
            f"trimesh {seconds:.2f} s ({bare:.2f} s with no polygons)",
            f"{ratio:.0f}× ({bare / ours['seconds']:.0f}×)",
            run.peak_mb,
        )
    against_manifold(mesh, levels, runs["one thread"])
    if ratio < LEAST_RATIO:
        raise SystemExit(f"slicing is less than {LEAST_RATIO} times as fast as trimesh")


def whole_jobs() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for mode in ["stack", "guided", "waffle"]:
            flags = ["--size", "150", "--thickness", "3", "--mode", mode, "-o", folder]
            run = measure([binary(), "sheets", data("meshes/bunny.stl"), *flags])
            row(f"Plan, prove and write the bunny at 150 mm, {mode}", f"{run.seconds:.2f} s", "", "", run.peak_mb)


if __name__ == "__main__":
    slicing()
    whole_jobs()
