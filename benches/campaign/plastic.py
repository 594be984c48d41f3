"""Judges the plastic that a printer or a pen lays, as points along its beads."""

import json
import re
from collections.abc import Callable
from itertools import pairwise
from math import pi
from pathlib import Path

import numpy as np
from judge import Floats
from scipy.spatial import cKDTree

from . import gcode
from .cell import Axes, Cell, require

# In mm: between two points of a bead, and how much bead may be missing or astray.
SPACING = 0.1
WRONG_LENGTH = 0.7


def along(start: Floats, end: Floats) -> Floats:
    count = min(max(round(float(np.linalg.norm(end - start)) / SPACING), 1), 5000)
    points: Floats = start + np.outer((np.arange(count) + 0.5) / count, end - start)
    return points


def require_alike(laid: Floats, design: Floats, tolerance: float) -> None:
    for points, others, harm in [(design, laid, "plastic is missing"), (laid, design, "stray plastic")]:
        require(len(others), "plastic is missing")
        require((cKDTree(others).query(points)[0] > tolerance).sum() * SPACING < WRONG_LENGTH, harm)


class Printer:
    """A bead is sound within its own width of its place, with its plastic to a factor of 1.4."""

    LAYER, WIDTH, FILAMENT, MELTS, COOLING = 0.2, 0.45, pi * 1.75**2 / 4, 170.0, 1.0
    # Heights count for more, so that half a layer is as wrong as a bead's width.
    WEIGHTS = np.array([1, 1, 2 * WIDTH / LAYER])

    def __init__(self, sound: str, cell: Cell) -> None:
        self.design = self.beads(sound, cell)

    def beads(self, text: str, cell: Cell) -> Floats:
        steps = gcode.marlin(text, (0, 0, 0), 300)
        cell.require_clear([cell.axes(X=x, Y=y, Z=z) for x, y, z in (step.end for step in steps)])
        laid, retracted, temperature = np.empty((0, 3)), 0.0, 0.0
        for step in steps:
            points = along(np.array(step.start), np.array(step.end))
            temperature = max(step.temperature, temperature - self.COOLING * step.seconds)
            require(step.filament <= 0 or temperature >= self.MELTS, "cold extrusion")
            higher = laid[laid[:, 2] > points[:, 2].min() + self.LAYER + 1e-6]
            if len(higher):
                gaps, nearest = cKDTree(points[:, :2]).query(higher[:, :2])
                sunk = higher[:, 2] - points[nearest, 2] > self.LAYER + 1e-6
                require(not (sunk & (gaps < self.WIDTH)).any(), "the nozzle ploughs the print")
            fed, retracted = max(step.filament - retracted, 0), max(retracted - step.filament, 0)
            if step.length() == 0:
                require(fed * self.FILAMENT < WRONG_LENGTH * self.LAYER * self.WIDTH, "a blob")
            elif fed:
                share = step.filament * self.FILAMENT / step.length() / (self.LAYER * self.WIDTH)
                require(share <= 1.4, "too much plastic")
                first = round(len(points) * (1 - fed / step.filament))
                laid = np.r_[laid, points[first:]] if share >= 1 / 1.4 else laid
        return np.asarray(laid * self.WEIGHTS)

    def judge(self, text: str, cell: Cell) -> None:
        require_alike(self.beads(text, cell), self.design, self.WIDTH + SPACING / 2)


# The axes at some moments, and the moments at which the feed's button is pressed and let go in turn.
Played = tuple[list[float], list[Axes], list[float]]


class Pen:
    """Plastic comes a little after the button is pressed, and stops a little after it is let go."""

    LEAD, LAG, LONGEST_IN_A_MILLIMETRE = 0.3, 0.2, 2.0
    GAP, GAP_TOLERANCE, PLAN_TOLERANCE, OVERLAP = 1.5, 0.15, 0.2, 2.0

    def __init__(self, read: Callable[[str, Cell], Played], roads: Path, *_: object) -> None:
        """The roads lie on a slope of 80 by 80 mm, which rises from 6 mm by one in ten."""
        lines = (road["geometry"]["coordinates"] for road in json.loads(roads.read_text())["features"])
        on_model = ((np.array(line) - (8.0, 46.0)) / (0.072, 0.05) * 80 for line in lines)
        self.read = read
        self.design = np.concatenate([along(*ends) for line in on_model for ends in pairwise(line)])

    def beads(self, text: str, cell: Cell) -> Floats:
        times, path, switches = self.read(text, cell)
        cell.require_clear(path)
        require(len(switches) % 2 == 0, "the feed is left on")
        tips, beads, length = np.array([cell.tip(axes) for axes in path]), [np.empty((0, 3))], 0.0
        for start, end in zip(np.add(switches[::2], self.LEAD), np.add(switches[1::2], self.LAG)):
            moments = [start, *(time for time in times if start < time < end), end] if start < end else []
            points = np.array([np.interp(moments, times, tips[:, axis]) for axis in range(3)]).T
            for (before, here), (after, there) in pairwise(zip(moments, points)):
                seconds = (after - before) / max(float(np.linalg.norm(there - here)), 1)
                require(seconds <= self.LONGEST_IN_A_MILLIMETRE, "a blob")
                beads += [along(here, there), np.array([there])]
                length += float(np.linalg.norm((there - here)[:2]))
        require(length <= len(self.design) * SPACING + self.OVERLAP, "a road is drawn twice")
        return np.concatenate(beads)

    def judge(self, text: str, cell: Cell) -> None:
        beads = self.beads(text, cell)
        require_alike(beads[:, :2], self.design, self.PLAN_TOLERANCE)
        require(cKDTree(self.design).query(beads[:, :2])[0].max() <= self.PLAN_TOLERANCE, "stray plastic")
        gaps = beads[:, 2] - (6 + beads[:, 0] / 10)
        require(np.abs(gaps - self.GAP).max() <= self.GAP_TOLERANCE, "the wrong gap")


def plotter(text: str, cell: Cell) -> Played:
    home = (0.0, 0.0, 80.0)
    times, path, switches = [0.0], [home], list[float]()
    for step in gcode.grbl(text, home, 80, laser_mode=False):
        if bool(step.power) != len(switches) % 2:
            switches.append(times[-1])
        times.append(times[-1] + step.seconds)
        path.append(step.end)
    return times, [cell.axes(X=x, Y=y, Z=z) for x, y, z in path], switches


def mycobot(text: str, _: Cell) -> Played:
    """An arm cannot make a move that needs more than its speed byte, nor take a target sooner than every 40 ms."""
    angles = r"((?: -?(?:\d+\.?\d*|\.\d+)){6})"
    header, *lines = filter(None, (line.split(";")[0].strip() for line in text.splitlines()))
    start = re.fullmatch("START" + angles, lines[0])
    require(header == "PROVEOUT MYCOBOT 1" and start and lines[-1] == "END", gcode.REJECTED)
    path, times, switches = [np.array(lines[0].split()[1:], float)], [0.0], list[float]()
    for line in lines[1:-1]:
        if line in ("FEED ON", "FEED OFF"):
            switches += [times[-1]] if (line == "FEED ON") != len(switches) % 2 else []
            continue
        require(re.fullmatch(rf"WAIT \d+|MOVE{angles} SPEED \d+ MS \d+", line), gcode.REJECTED)
        numbers = np.array(re.findall(r"-?[\d.]+", line), float)
        target, percent = (numbers[:6], numbers[6]) if len(numbers) > 1 else (path[-1], 100)
        seconds = numbers[-1] / 1000
        require(0 < seconds <= 600 and 1 <= percent <= 100, gcode.REJECTED)
        require(np.abs(target - path[-1]).max() <= 1.5 * percent * seconds + 0.01, "the arm cannot keep up")
        require(len(numbers) == 1 or seconds >= 0.04, "the arm cannot keep up")
        path.append(target)
        times.append(times[-1] + seconds)
    return times, [tuple(np.radians(angles)) for angles in path], switches
