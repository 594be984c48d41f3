"""One small sound job for each machine, with its judge and the modes that its program can be put in."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np
from harness import ROOT

from . import fanuc, gcode, plastic, router, sheet, stock
from .cell import Cell, Layout

INPUTS = ROOT / "tests/release/0.1.0"


class Judge(Protocol):
    def judge(self, text: str, cell: Cell) -> None:
        """Raises `Harm` for a program that is harmful in this cell."""


@dataclass(frozen=True)
class Job:
    machine: str
    task: str
    layout: Layout
    # Makes the judge, which takes the work of the sound program as the design.
    judge: Callable[[str, Cell], Judge]
    # Finds the numbers that can be mistyped.
    numbers: str
    # Each is some text and what it becomes; with no text, a line that is put in.
    modes: list[tuple[str, str]]


WORDS = rf"(?<=[XYZEFSP]){gcode.NUMBER}"
GCODE_MODES = [("G1 ", "G0 "), ("G0 ", "G1 "), ("G21", "G20"), ("G90", "G91"), ("", "G91"), ("", "G20")]
GCODE_MODES += [("", "G92 X0 Y0"), ("", "G90")]
SPINDLE_MODES = [*GCODE_MODES, ("M5", "M3"), ("M3", "M5"), ("M4", "M3"), ("", "M5"), ("", "M9")]
LANES = INPUTS / "roads/inputs/lanes.geojson"
ROADS = f"""Roads(terrain: "{INPUTS}/roads/inputs/slope.stl", map: "{LANES}",
    bbox: (46.0, 8.0, 46.05, 8.072), roads: ["Mill Lane", "Well Lane"])"""
SHEETS = f'Sheets(model: "{INPUTS}/sheets/inputs/block.stl", thickness: 3, effort: 1, sheet: (150, 100))'
FABRIC = f'Fabric(patterns: ["{INPUTS}/fabric/inputs/patches.svg"], width: 600, effort: 0)'
ON_A_SHEET = Layout((20, 20, 0), (75, 20, 0), (95, 50, 30))
ON_CLOTH = Layout((100, 100, 0), (220, 60, 0), (260, 120, 25))
LOW, HIGH = (0, 0, -50), (300, 200, 0)

JOBS = [
    Job(
        "laser",
        SHEETS,
        ON_A_SHEET,
        partial(sheet.Laser, partial(gcode.grbl, home=(0, 0, 0), top_speed=300, laser_mode=True), 1000),
        WORDS,
        [*SPINDLE_MODES, ("", "G4 P3")],
    ),
    Job(
        "fdm-laser",
        SHEETS,
        ON_A_SHEET,
        # The host homes a laser before every job, as it does on GRBL.
        partial(sheet.Laser, partial(gcode.marlin, home=(0, 0, 0), top_speed=100, homed=True), 255),
        WORDS,
        [*SPINDLE_MODES, ("M3 I", "M3"), ("", "G4 P3000")],
    ),
    Job(
        "cutter",
        FABRIC,
        ON_CLOTH,
        partial(sheet.Knife, partial(gcode.grbl, home=(0, 0, 0), top_speed=250, laser_mode=False)),
        WORDS,
        [*SPINDLE_MODES, ("", "G4 P3")],
    ),
    Job(
        "cutter-servo",
        FABRIC,
        ON_CLOTH,
        partial(sheet.Knife, gcode.servo),
        r"(?<= )-?\d\d+",
        [("K 1", "K 0"), ("K 0", "K 1"), ("V 1", "V 0"), (" 100000", " 0"), ("", "V 0"), ("", "K 0"), ("", "W 3000")],
    ),
    Job(
        "fdm",
        f'Print(gcode: "{INPUTS}/printing/inputs/frame.gcode")',
        Layout((0, 0, 0), (95, 30, 0), (110, 50, 10)),
        plastic.Printer,
        WORDS,
        [*GCODE_MODES, ("M83", "M82"), ("M109", "M104"), ("", "M82"), ("", "M84"), ("", "M221 S10"), ("", "M104 S0")],
    ),
    Job(
        "plotter",
        ROADS,
        Layout((100, 100, 0), (95, 30, 0), (115, 50, 25)),
        partial(plastic.Pen, plastic.plotter, LANES),
        WORDS,
        [*SPINDLE_MODES, ("", "G4 P20")],
    ),
    Job(
        "mycobot280",
        ROADS,
        Layout((163, -40, 0), (85, 30, 0), (105, 50, 20)),
        partial(plastic.Pen, plastic.mycobot, LANES),
        r"(?<= )-?\d[\d.]+",
        [("FEED ON", "FEED OFF"), ("FEED OFF", "FEED ON"), ("", "FEED OFF"), ("", "FEED ON"), ("", "WAIT 20000")],
    ),
    Job(
        "router",
        f"""Routing(file: "{ROOT}/benches/campaign/plate.nc", stock: Block({router.LOW}, {router.HIGH}),
            spindle: Program, tools: ["0=6 mm flat, flutes 12, length 25"], stock_limits: (spacing: 0.5))""",
        Layout((100, 100, 6), (56, 15, 0), (80, 35, 10)),
        router.Router,
        WORDS,
        [*SPINDLE_MODES, ("", "G4 P3")],
    ),
    Job(
        "r2000ic",
        f"""Milling(toolpath: "{INPUTS}/milling/inputs/two_slots.cls", stock: Block({LOW}, {HIGH}), stand: false,
            controller: (spindle_output: 1), stock_limits: (spacing: 2))""",
        Layout((1720, -100, 760), (120, -40, -50), (180, -2, 8)),
        partial(stock.Mill, fanuc.read, np.array(LOW), np.array(HIGH)),
        rf"(?<=[JL] P\[)\d+|\d+(?=%|mm/sec)|(?<=CNT)\d+|{gcode.NUMBER}(?= +(?:mm|deg))",
        [("FINE", "CNT100"), ("CNT6", "CNT100"), ("CNT6", "FINE"), ("30mm/sec", "250mm/sec"), (":L ", ":J ")]
        + [("'F ", "'N "), ("=ON", "=OFF"), ("_NUM=1", "_NUM=2")],
    ),
]
