"""Inputs that are large but within the stated limits. Each writer takes a count, and gives its command."""

import math
import struct
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
from harness import ROOT
from PIL import Image

Writer = Callable[[Path, int], str]
VALLEY = f"{ROOT}/assets/examples/valley.geojson --bbox 46.0,8.0,46.05,8.072 --road Valley"


def write(path: Path, opening: str, lines: Iterable[str], ending: str = "") -> None:
    with path.open("w") as file:
        file.write(opening)
        file.writelines(lines)
        file.write(ending)


def repeat(path: Path, opening: str, lines: list[str], count: int, ending: str = "") -> None:
    """The same few lines over and over, which is quick to write."""
    write(path, opening, ["".join(lines)] * (count // len(lines)), ending)


def hills(path: Path, triangles: int) -> None:
    side = math.isqrt(triangles // 2)
    along = np.linspace(0, 120, side + 1, dtype="<f4")
    with path.open("wb") as file:
        file.write(bytes(80) + struct.pack("<I", 2 * side * side))
        for row in range(side):
            near, far = (
                np.c_[along, np.full_like(along, y), 14 + 7 * np.sin(along / 11) * np.cos(y / 14)]
                for y in along[row : row + 2]
            )
            records = np.zeros(2 * side, dtype=[("normal", "<f4", 3), ("corners", "<f4", 9), ("spare", "<u2")])
            records["corners"] = np.r_[np.c_[near[:-1], near[1:], far[1:]], np.c_[near[:-1], far[1:], far[:-1]]]
            file.write(records.tobytes())


def mesh(path: Path, count: int) -> str:
    hills(path, count)
    return f"inspect {path.name}"


def terrain(path: Path, count: int) -> str:
    hills(path, count)
    return f"roads {path.name} {VALLEY} -o out"


def faces(path: Path, count: int) -> str:
    vertices = "".join(f"v {n % 7} {n % 5} {n % 3}\n" for n in range(9))
    repeat(path, vertices, ["f 1 2 3 4 5 6 7 8 9\n"] * 100, count // 7)
    return f"inspect {path.name} --units mm"


def geojson(path: Path, count: int) -> str:
    points = ",".join(f"[8.{n:03},46.1]" for n in range(100))
    line = (
        f'{{"type":"Feature","properties":{{"name":"A"}},"geometry":{{"type":"LineString","coordinates":[{points}]}}}}'
    )
    repeat(path, '{"type":"FeatureCollection","features":[', [f"{line},"], count // 100, f"{line}]}}")
    return f"inspect {path.name}"


def osm(path: Path, count: int) -> str:
    def way(first: int) -> str:
        nodes = "".join(f'<node id="{first + n}" lat="46.{first:08}" lon="8.{n}"/>' for n in range(10))
        refs = "".join(f'<nd ref="{first + n}"/>' for n in range(10))
        return f'{nodes}<way id="{first}">{refs}<tag k="highway" v="primary"/></way>\n'

    write(path, "<osm>", map(way, range(1, count, 10)), "</osm>")
    return f"inspect {path.name}"


def tile(path: Path, count: int) -> str:
    with path.open("wb") as file:
        file.truncate(2 * math.isqrt(count) ** 2)
    return f"inspect {path.name}"


def photo(path: Path, count: int) -> str:
    side = math.isqrt(count)
    Image.open(ROOT / "assets/examples/mitten.jpg").resize((side, side), Image.Resampling.NEAREST).save(path)
    return f"inspect {path.name} --square 100"


def circle(count: int, radius: float) -> Iterable[tuple[float, float]]:
    return (
        (radius * (1 + math.cos(math.tau * n / count)), radius * (1 + math.sin(math.tau * n / count)))
        for n in range(count)
    )


def outline(path: Path, count: int) -> str:
    opening = (
        '<svg xmlns="http://www.w3.org/2000/svg" width="9000mm" height="9000mm" viewBox="0 0 9000 9000"><path d="M'
    )
    write(path, opening, (f"{x:.3f},{y:.3f} " for x, y in circle(count, 4000)), 'Z"/></svg>')
    return f"inspect {path.name}"


def cutter_locations(path: Path, count: int) -> str:
    lines = [f"GOTO/{x:.2f},{y:.2f},0\n" for x, y in circle(500, 50)]
    repeat(path, "UNITS/MM\nCUTTER/12,6\nFEDRAT/MMPM,3000\n", lines, count, "FINI\n")
    return f"post {path.name} -o out"


def targets(path: Path, count: int) -> str:
    lines = [f"MOVE {x:.2f} 0 0 0 0 0 SPEED 9 MS 40\n" for x, _ in circle(100, 2)]
    repeat(path, "PROVEOUT MYCOBOT 1\nSTART 4 0 0 0 0 0\n", lines, count, "END\n")
    return f"check {path.name}"


def listing(path: Path, count: int, move: str = "J P[{}] 50%", swing: int = 1) -> str:
    def point(number: int) -> str:
        joints = ", ".join(f"J{joint}= {angle} deg" for joint, angle in enumerate([swing * number, 0, 0, 0, -45, 0], 1))
        return f"P[{number}]{{\n GP1:\n UF : 1, UT : 1,\n {joints}\n}};\n"

    lines = (f"{line}:{move.format(1 + line % 2)} CNT50 ;\n" for line in range(1, count))
    write(path, "/PROG LONG\n/ATTR\n/MN\n", lines, f"/POS\n{point(1)}{point(2)}/END\n")
    return f"check {path.name}"


def strokes(path: Path, count: int) -> str:
    """Each straight move is played in many pieces."""
    return listing(path, count, "L P[{}] 500mm/sec", swing=40)


def rounds(path: Path, opening: str, count: int) -> None:
    repeat(path, opening, [f"X{20 + x:.2f}Y{20 + y:.2f}\n" for x, y in circle(500, 30)], count, "M5\nG0 Z5\nM2\n")


def routing(path: Path, count: int) -> str:
    rounds(path, "G21 G90\nM3 S9000\nG0 X80 Y50 Z5\nG1 Z-1 F600\n", count)
    return f"mill {path.name} --tool 1=6 -o out"


def knife(path: Path, count: int) -> str:
    rounds(path, "M8\nM3 S1000\nG4 P3\nG1 F600\n", count)
    return f"check {path.name} --machine cutter"


def spiral(path: Path, count: int) -> str:
    """One cut that ends where it began, so that all of it is one loop."""
    turns = count // 126
    lines = (f"G3 X{400 + turn / 100:.2f} I-{100 + turn / 200:.3f}\n" for turn in range(turns))
    write(path, "G0 X400 Y400\nM4 S10\nF6000\n", lines, "G1 X400\nM2\n")
    return f"check {path.name} --machine laser"


def crawl(path: Path, count: int) -> str:
    """So slow that every spot of the sheet is followed."""
    lines = (f"G1 X{1000 * (row % 2)}\nG0 Y{row / 10}\n" for row in range(1, count // 10_000))
    write(path, "M4 S1000\nF300\n", lines, "M2\n")
    return f"check {path.name} --machine laser"


HEATED = "G28\nM109 S200\nM83\nG1 X100 Y100 Z0.2 F6000\n"


def beads(path: Path, count: int) -> str:
    repeat(path, HEATED, [";LAYER:1\n", *["G1 X101 E.03\n", "G1 X100 E.03\n"] * 500], count, "M104 S0\n")
    return f"check {path.name} --machine fdm"


def dots(path: Path, count: int) -> str:
    """Each bead is a run of its own, and all lie in one layer."""
    repeat(path, HEATED, ["G1 X9 E1\n", "G1 X1\n"] * 500, count, "M104 S0\n")
    return f"check {path.name} --machine fdm"


def saved_beads(path: Path, count: int) -> str:
    beads(path, count)
    return f"print {path.name} --machine fdm -o out"


def heats(path: Path, count: int) -> str:
    repeat(path, HEATED, ["M104 S900\n"] * 1000, count, "G1 X9 E1\nM104 S0\n")
    return f"check {path.name} --machine fdm"


# The file's name, its writer, and the most that the limits allow.
LARGEST: list[tuple[str, Writer, int]] = [
    ("hills.stl", mesh, 19_900_000),
    ("terrain.stl", terrain, 19_900_000),
    ("faces.obj", faces, 19_900_000),
    ("lines.geojson", geojson, 49_000_000),
    ("ways.osm", osm, 10_000_000),
    ("N42E001.hgt", tile, 150_000_000),
    ("photo.jpg", photo, 110_000_000),
    ("outline.svg", outline, 1_990_000),
    ("rounds.cls", cutter_locations, 990_000),
    ("targets.mycobot", targets, 1_990_000),
    ("LONG.LS", listing, 990_000),
    ("STROKES.LS", strokes, 40_000),
    ("routed.nc", routing, 1_990_000),
    ("knife.nc", knife, 3_990_000),
    ("spiral.nc", spiral, 1_500_000),
    ("crawl.nc", crawl, 90_000_000),
    ("beads.gcode", beads, 29_900_000),
    ("dots.gcode", dots, 29_900_000),
    ("saved.gcode", saved_beads, 29_900_000),
    ("heats.gcode", heats, 29_900_000),
]
