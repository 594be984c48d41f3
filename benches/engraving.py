"""The laser: checking a picture of two million lines, beside as many lines of printer G-code."""

import json
import math
import tempfile
from pathlib import Path

from harness import binary, measure, row, towards
from printing import LINES, write_vessel

COLUMNS, ROWS = 2000, 1000
PIXEL = 0.1
MOST_MB = 150


def write_picture(path: Path, is_relative: bool) -> None:
    """A grey picture, scanned to and fro with a line for each pixel, and then cut out."""
    with path.open("w") as file:
        file.write("G21\nG90\nM4 S0\nG0 X10 Y10\nG1 F6000\n" + "G91\n" * is_relative)
        for line in range(ROWS):
            way = -1 if line % 2 else 1
            for pixel in range(1, COLUMNS + 1):
                column = pixel if way > 0 else COLUMNS - pixel
                power = round(200 + 190 * math.sin(column / 37) * math.cos(line / 23))
                file.write(f"G1 X{PIXEL * way if is_relative else 10 + PIXEL * column:.1f} S{power}\n")
            file.write(f"G0 Y{PIXEL if is_relative else 10 + PIXEL * (line + 1):.1f}\n")
        file.write("G90\nG0 X5 Y5\nG1 X215 S700\nY115\nX5\nY5\nM5\nM2\n")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        vessel, picture = Path(folder) / "vessel.gcode", Path(folder) / "picture.nc"
        write_vessel(vessel)
        printer_rate = LINES / measure([binary(), "check", vessel, "--machine", "fdm"]).seconds
        for name, is_relative in {"absolute": False, "relative": True}.items():
            write_picture(picture, is_relative)
            ours = measure([binary(), "check", "--json", picture, "--machine", "laser"])
            stats = json.loads(ours.stdout)["jobs"][0]["stats"]
            if abs(stats["cut_length_mm"] + stats["engraved_length_mm"] - COLUMNS * ROWS * PIXEL - 640) > 0.01:
                raise SystemExit("the picture was not read whole")
            row(
                f"Check two million lines of laser raster, {name} (target {MOST_MB} MB)",
                f"{ours.seconds:.2f} s",
                f"printer G-code: {printer_rate / 1e6:.1f} million lines a second",
                towards(COLUMNS * ROWS / ours.seconds / printer_rate, 1),
                ours.peak_mb,
            )


if __name__ == "__main__":
    main()
