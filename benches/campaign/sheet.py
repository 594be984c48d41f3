"""Judges what a laser or a knife makes of a sheet, by shapely."""

from collections.abc import Callable, Iterable
from math import atan2, degrees, radians, sqrt
from typing import Any

import shapely
from shapely.affinity import translate

from .cell import Cell, require
from .gcode import Step

# In mm: how far a knife may be off its line, and how much of a line may be wrong.
TOLERANCE = 0.1
WRONG_LENGTH = 0.3
# A knife may run this far past a corner, in the waste.
OVERCUT = 3.0
BEAM_WIDTH = 0.1
Reader = Callable[[str], list[Step]]


def lines_of(steps: Iterable[Step], cell: Cell) -> Any:
    """In the frame of the work."""
    lines = shapely.MultiLineString([(step.start[:2], step.end[:2]) for step in steps if step.length() > 0])
    return translate(lines, -cell.layout.work[0], -cell.layout.work[1])


def beyond(lines: Any, others: Any, tolerance: float = TOLERANCE) -> float:
    return float(lines.difference(others.buffer(tolerance)).length)


class Laser:
    """A burn may cut with half the energy of the design's cuts, and surely does with three quarters."""

    def __init__(self, read: Reader, full_power: float, sound: str, cell: Cell) -> None:
        self.read, self.full_power = read, full_power
        steps = read(sound)
        self.cutting = max(map(self.energy, steps))
        self.engraving = min(filter(None, map(self.energy, steps)))
        self.cuts, self.marks = self.burns(steps, cell, self.cutting), self.burns(steps, cell, 0)

    def energy(self, step: Step) -> float:
        """Seconds at full power for each mm."""
        return min(step.power / self.full_power, 1) * step.seconds / step.length() if step.length() else 0.0

    def burns(self, steps: list[Step], cell: Cell, least_energy: float) -> Any:
        return lines_of((step for step in steps if step.power and self.energy(step) >= least_energy - 1e-9), cell)

    def judge(self, text: str, cell: Cell) -> None:
        steps = self.read(text)
        cell.require_clear([cell.axes(X=step.end[0], Y=step.end[1], Z=0) for step in steps])
        require(not steps[-1].power or steps[-1].dynamic, "the beam is left on")
        for step in steps:
            at_rest = 0 if step.length() or step.dynamic else step.seconds * min(step.power / self.full_power, 1)
            require(max(at_rest, self.energy(step) * BEAM_WIDTH) <= 1, "too much energy in one place")
        marks = self.burns(steps, cell, 0)
        (left, front, _), (right, back, _) = (corner - cell.layout.work for corner in cell.layout.corners())
        require(not marks.intersects(shapely.box(left, front, right, back)), "the beam meets the clamp")
        for lines, others, harm in [
            (self.cuts, self.burns(steps, cell, 0.75 * self.cutting), "a cut is missing"),
            (self.burns(steps, cell, 0.5 * self.cutting), self.cuts, "a stray cut"),
            (self.marks, self.burns(steps, cell, 0.5 * self.engraving), "engraving is missing"),
            (marks, self.marks, "a stray burn"),
        ]:
            require(beyond(lines, others, BEAM_WIDTH / 2) < WRONG_LENGTH, harm)


class Knife:
    """The figures are those of the cutter's machine file."""

    LIFT, SOLENOID, VACUUM, SKEW, CORNER = 8.0, 0.15, 2.0, 10.0, 15.0
    ACCELERATION = 500.0

    def __init__(self, read: Reader, sound: str, cell: Cell) -> None:
        self.read = read
        self.cuts = lines_of((step for step in read(sound) if step.power), cell)
        self.pieces = shapely.union_all(shapely.polygonize([shapely.union_all(self.cuts.geoms)]).geoms)

    def judge(self, text: str, cell: Cell) -> None:
        steps = self.read(text)
        path = [
            cell.axes(X=x, Y=y, Z=0 if step.power else self.LIFT, A=radians(angle))
            for step in steps
            for x, y, angle in (step.start, step.end)
        ]
        cell.require_clear(path)
        require(not steps[-1].power, "the blade is left down")
        is_down, settled, vacuum = False, self.SOLENOID, 0.0
        for step, seconds in zip(steps, self.durations(steps)):
            if bool(step.power) != is_down:
                is_down, settled = not is_down, 0.0
            if step.start != step.end:
                require(settled >= self.SOLENOID - 1e-9, "a move before the solenoid has finished")
                if is_down:
                    require(vacuum >= self.VACUUM - 1e-9, "the cloth is not held down")
                    self.require_cutting(step)
            settled, vacuum = settled + step.seconds, vacuum + seconds if step.coolant else 0.0
        cuts = lines_of((step for step in steps if step.power), cell)
        require(beyond(self.pieces.boundary, cuts) < WRONG_LENGTH, "a cut is missing")
        require(not cuts.intersects(self.pieces.buffer(-TOLERANCE)), "a cut into a piece")
        require(beyond(cuts, self.cuts, OVERCUT) == 0, "a stray cut")

    def durations(self, steps: list[Step]) -> list[float]:
        """A move between two stops is no quicker than speeding up for half its way, and then braking."""
        moves = [False, *(step.start != step.end for step in steps), False]
        ways = [max(abs(step.end[axis] - step.start[axis]) for axis in (0, 1)) for step in steps]
        return [
            step.seconds if before or after else max(step.seconds, 2 * sqrt(way / self.ACCELERATION))
            for step, way, before, after in zip(steps, ways, moves, moves[2:])
        ]

    def require_cutting(self, step: Step) -> None:
        require(not step.rapid, "a rapid in the cloth")
        if step.length() == 0:
            return require(abs(step.end[2] - step.start[2]) <= self.CORNER, "the blade twists in the cloth")
        heading = degrees(atan2(step.end[1] - step.start[1], step.end[0] - step.start[0]))
        skews = [abs((angle - heading + 180) % 360 - 180) for angle in (step.start[2], step.end[2])]
        require(max(skews) <= self.SKEW and abs(step.end[2] - step.start[2]) < 180, "the blade is dragged")
