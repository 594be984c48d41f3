"""Builds a laser job's parts from its G-code, and has manifold3d compare them with the model.

Usage: judge_assembly.py FOLDER MODEL. Prints shares of the model's volume, as JSON.
"""

import json
import sys
from pathlib import Path

import numpy as np
import shapely
import trimesh
from manifold3d import CrossSection, Manifold, Mesh, OpType


def cut_pieces(program: Path) -> list[shapely.Polygon]:
    """The pieces into which the cuts part a sheet."""
    lines: list[list[tuple[float, float]]] = []
    for block in program.read_text().split("(cut)")[1].splitlines():
        words = {word[0]: float(word[1:]) for word in block.split()}
        if words.get("G") == 0:
            lines.append([])
        if "X" in words:
            lines[-1].append((words["X"], words["Y"]))
    cuts = shapely.union_all([shapely.LineString(line) for line in lines if len(line) > 1])
    return list(shapely.get_parts(shapely.polygonize(shapely.get_parts(cuts))))


def parts_of(folder: Path) -> list[Manifold]:
    assembly = json.loads((folder / "assembly.json").read_text())
    programs = json.loads((folder / "report.json").read_text())["jobs"][0]["programs"]
    sheets = [cut_pieces(folder / name) for name in programs]
    parts = []
    for part in assembly["parts"]:
        inside = shapely.Point(part["at"])
        piece = next(piece for piece in sheets[part["sheet"] - 1] if piece.contains(inside))
        burnt = piece.buffer(-assembly["kerf_mm"] / 2, join_style="mitre")
        rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(burnt)))
        section = CrossSection([np.array(ring.coords) for ring in rings])
        plate = section.extrude(part["thickness_mm"]).translate((0, 0, -part["thickness_mm"] / 2))
        parts.append(plate.transform(np.array(part["to_model"])))
    return parts


def solid_of(model: Path) -> Manifold:
    """Where bodies touch, they share vertices in the file, and manifold3d parts them again."""
    mesh = trimesh.load_mesh(model)
    surface = Mesh(np.array(mesh.vertices, np.float32), np.array(mesh.faces, np.uint32))
    return Manifold.batch_boolean(Manifold(surface).decompose(), OpType.Add)


def judge(folder: Path, model: Manifold) -> dict[str, float]:
    parts = parts_of(folder)
    whole, volume = Manifold.batch_boolean(parts, OpType.Add), model.volume()
    return {
        "covered": (whole ^ model).volume() / volume,
        "outside": (whole - model).volume() / volume,
        "overlap": (sum(part.volume() for part in parts) - whole.volume()) / volume,
    }


if __name__ == "__main__":
    print(json.dumps(judge(Path(sys.argv[1]), solid_of(Path(sys.argv[2])))))
