"""Each job on an input, and on ten times that input."""

import math
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import trimesh
from harness import ROOT, binary, data, measure, row
from PIL import Image
from printing import write_vessel

MOST_TIME, MOST_MEMORY = 13, 11
# These fit in one row, which no layout can beat. Only the larger job searches, so the ratio is shown but not held.
UNSEARCHED = "`fabric`, from 8 pieces that need no search"
EXAMPLES = ROOT / "assets/examples"

# Writes an input of so many times the first size into a folder, and gives the command for it.
Job = Callable[[Path, int], list[str | Path]]


def terrain_triangles(folder: Path, times: int) -> list[str | Path]:
    side = round(220 * math.sqrt(times))
    x, y = np.meshgrid(np.linspace(0, 120, side), np.linspace(0, 120, side))
    corner = np.arange(side * side).reshape(side, side)[:-1, :-1].ravel()
    faces = np.r_[np.c_[corner, corner + 1, corner + side + 1], np.c_[corner, corner + side + 1, corner + side]]
    heights = 14 + 7 * np.sin(x / 11) * np.cos(y / 14)
    trimesh.Trimesh(np.c_[x.ravel(), y.ravel(), heights.ravel()], faces, process=False).export(folder / "hills.stl")
    flags = ["--bbox", "46.0,8.0,46.05,8.072", "--road", "Valley Road", "--road", "Pass Road", "--pen-cone", "12"]
    return ["roads", folder / "hills.stl", EXAMPLES / "valley.geojson", *flags]


def milling_moves(folder: Path, times: int) -> list[str | Path]:
    lines = ["UNITS/MM", "CUTTER/12,6", "FEDRAT/MMPM,3000", "RAPID", "GOTO/0,0,30"]
    for lane in range(25 * times):
        y = 12 * lane / times
        for x in range(0, 400, 2)[:: -1 if lane % 2 else 1]:
            lines.append(f"GOTO/{x},{y:.3f},{-15 + 10 * math.sin(x / 50) * math.cos(y / 70):.3f}")
    (folder / "waves.cls").write_text("\n".join([*lines, "RAPID", f"GOTO/{x},{y:.3f},30", "FINI\n"]))
    return ["post", folder / "waves.cls", "--stock-block", "0,0,-60,400,300,0"]


def printing_moves(folder: Path, times: int) -> list[str | Path]:
    write_vessel(folder / "vessel.gcode", 100 * times)
    return ["print", folder / "vessel.gcode"]


def photo_pixels(folder: Path, times: int) -> list[str | Path]:
    photo = Image.open(EXAMPLES / "mitten.jpg")
    scale = math.sqrt(2e6 * times / (photo.width * photo.height))
    size = (round(photo.width * scale), round(photo.height * scale))
    photo.resize(size, Image.Resampling.BICUBIC).save(folder / "mitten.jpg", quality=92)
    return ["fabric", folder / "mitten.jpg", "--square", "100"]


def fabric_pieces(_: Path, times: int, copies: int = 6) -> list[str | Path]:
    pieces = ["--piece", "pocket", "--piece", "collar", "--copies", str(copies * times)]
    return ["fabric", EXAMPLES / "tunic.svg", *pieces, "--lay", "1"]


def model_triangles(folder: Path, times: int) -> list[str | Path]:
    side = round(160 * math.sqrt(times))
    trimesh.creation.uv_sphere(radius=60, count=[side, side]).export(folder / "ball.stl")
    return ["sheets", folder / "ball.stl", "--thickness", "3"]


def sheet_parts(_: Path, times: int) -> list[str | Path]:
    return ["sheets", data("meshes/bunny.stl"), "--size", "150", "--thickness", str(6 / times), "--drop-loose"]


JOBS: dict[str, Job] = {
    "`roads`, from 96,000 triangles": terrain_triangles,
    "`post` with stock, from 5,000 moves": milling_moves,
    "`print`, from 100,000 moves": printing_moves,
    "`fabric`, from 2 megapixels": photo_pixels,
    "`fabric`, from 24 pieces": fabric_pieces,
    UNSEARCHED: partial(fabric_pieces, copies=2),
    "`sheets`, from 100,000 triangles": model_triangles,
    "`sheets`, from 25 layers": sheet_parts,
}


def main() -> None:
    steep = []
    for name, job in JOBS.items():
        with tempfile.TemporaryDirectory() as folder:
            small, large = (
                measure([binary(), *job(Path(folder), times), "-o", Path(folder) / "out"], runs=2) for times in (1, 10)
            )
        time, memory = large.seconds / small.seconds, large.peak_mb / small.peak_mb
        first = f"the first size: {small.seconds:.2f} s, {small.peak_mb:.0f} MB"
        ratios = f"{time:.1f}× the time, {memory:.1f}× the memory"
        row(f"Ten times the input: {name}", f"{large.seconds:.2f} s", first, ratios, large.peak_mb)
        steep += [name] * (time > MOST_TIME and name != UNSEARCHED or memory > MOST_MEMORY)
    if steep:
        raise SystemExit(f"over {MOST_TIME} times the time or {MOST_MEMORY} times the memory: {'; '.join(steep)}")


if __name__ == "__main__":
    main()
