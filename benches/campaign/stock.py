"""Judges the stock that a cutter leaves, by manifold3d."""

from collections.abc import Callable
from itertools import pairwise
from math import pi
from typing import Any

import numpy as np
from judge import Floats
from manifold3d import Manifold

from .cell import Axes, Cell, require

# In mm: the cutter, and how far its cut may be from the design.
RADIUS, LENGTH, TOLERANCE = 6.0, 60.0, 0.3
# The tip's poses along a move, in the base and with Z out of the cutter, and whether it may cut.
Stroke = tuple[list[Any], bool]
Played = tuple[list[Stroke], list[Axes]]


class Mill:
    """A flat cutter in a block of stock."""

    def __init__(self, read: Callable[[str, Cell], Played], low: Floats, high: Floats, sound: str, cell: Cell) -> None:
        self.block, self.top = Manifold.cube(list(high - low)).translate(list(low)), high[2]
        self.read, (moves, _) = read, read(sound, cell)
        self.least, self.most = (self.left(moves, cell, grown) for grown in (TOLERANCE, -TOLERANCE))

    def swept(self, poses: list[Any], cell: Cell, grown: float) -> Any:
        angles = np.linspace(0, 2 * pi, 48, endpoint=False)
        ring = (RADIUS + grown) * np.c_[np.cos(angles), np.sin(angles)]
        cutter = np.r_[np.c_[ring, np.full(48, grown)], np.c_[ring, np.full(48, -LENGTH)]]
        places = [cutter @ pose.rotation.T + pose.translation - cell.layout.work for pose in poses]
        hulls = (np.r_[a, b] for a, b in pairwise(places) if min(a[:, 2].min(), b[:, 2].min()) < self.top)
        return sum(map(Manifold.hull_points, hulls), Manifold())

    def left(self, moves: list[Stroke], cell: Cell, grown: float) -> Any:
        stock = self.block
        for poses, may_cut in moves:
            if may_cut:
                stock = stock - self.swept(poses, cell, grown)
            elif grown == 0:
                touched = (stock ^ self.swept(poses, cell, -TOLERANCE)).volume()
                require(touched < 1e-3, "a rapid or a still cutter in the stock")
        return stock

    def judge(self, text: str, cell: Cell) -> None:
        moves, path = self.read(text, cell)
        cell.require_clear(path)
        stock = self.left(moves, cell, 0)
        require((self.least - stock).volume() < 1e-3, "a stray cut")
        require((stock - self.most).volume() < 1e-3, "a cut is missing")
