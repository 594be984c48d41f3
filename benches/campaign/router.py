"""A flat cutter in a board on a router, by manifold3d."""

from itertools import pairwise
from typing import Any

import numpy as np
from manifold3d import Manifold

from . import gcode
from .cell import Cell, require

# In mm: the cutter, the board, and how far a cut may be off or go into the bed.
RADIUS, FLUTES, LENGTH = 3.0, 12.0, 25.0
LOW, HIGH = (0.0, 0.0, -6.0), (60.0, 50.0, 0.0)
TOLERANCE, INTO_BED = 0.3, 0.5
HOME = (800.0, 800.0, 160.0)


class Router:
    def __init__(self, sound: str, cell: Cell) -> None:
        self.board = Manifold.cube(list(np.subtract(HIGH, LOW))).translate(list(LOW))
        steps = self.read(sound, cell)
        self.least, self.most = (self.left(steps, grown) for grown in (TOLERANCE, -TOLERANCE))

    @staticmethod
    def read(text: str, cell: Cell) -> list[gcode.Step]:
        """The moves of the tip, in the frame of the work."""
        x, y, z = np.subtract(HOME, cell.layout.work)
        return gcode.grbl(text, (x, y, z - LENGTH), 100, laser_mode=False)

    @staticmethod
    def swept(step: gcode.Step, grown: float, heights: tuple[float, float]) -> Any:
        angles = np.linspace(0, 2 * np.pi, 48, endpoint=False)
        ring = (RADIUS + grown) * np.c_[np.cos(angles), np.sin(angles)]
        tool = np.vstack([np.c_[ring, np.full(48, height)] for height in heights])
        return Manifold.hull_points(np.vstack([tool + step.start, tool + step.end]))

    def left(self, steps: list[gcode.Step], grown: float) -> Any:
        board = self.board
        for step in steps:
            cuts = step.power > 0 and not step.rapid
            if grown == 0:
                idle = self.swept(step, -TOLERANCE, (FLUTES + TOLERANCE if cuts else TOLERANCE, LENGTH))
                require((board ^ idle).volume() < 1e-3, "a rapid, a still cutter or the shank in the stock")
            if cuts:
                board = board - self.swept(step, grown, (-grown, FLUTES))
        return board

    def judge(self, text: str, cell: Cell) -> None:
        steps = self.read(text, cell)
        tips = np.add([steps[0].start, *(step.end for step in steps)], cell.layout.work)
        require(tips[:, 2].min() >= -INTO_BED, "a cut into the bed")
        require(steps[-1].power == 0, "the spindle is left on")
        path = [cell.axes(X=x, Y=y, Z=z + LENGTH) for x, y, z in tips]
        cell.require_clear([path[0], *(end for start, end in pairwise(path) if start != end)])
        board = self.left(steps, 0)
        require((self.least - board).volume() < 1e-3, "a stray cut")
        require((board - self.most).volume() < 1e-3, "a cut is missing")
