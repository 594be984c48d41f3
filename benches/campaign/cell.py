"""What stands where, and whether a motion keeps its travel and its margins there, by coal."""

import copy
import json
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import judge
import numpy as np
import pinocchio as pin
from judge import METRES, Floats

Point = tuple[float, float, float]
Axes = tuple[float, ...]
CLAMP = "clamp"
# In mm: the least step between two samples of a move, and the gap that counts as touching.
LEAST_STEP = 0.05
TOUCH = 0.001


class Harm(Exception):
    """The job would crash, stop short or spoil the work. Its first argument names the kind."""


def require(holds: object, harm: str) -> None:
    if not holds:
        raise Harm(harm)


@dataclass(frozen=True)
class Layout:
    """The part of a scene that is spoiled: the work's place, and one clamp."""

    work: Point
    low: Point
    high: Point
    on_work: bool = True
    name: str = CLAMP

    def ron(self) -> str:
        shape = f"Box(from: {self.low}, to: {self.high})"
        fixture = f"(name: {json.dumps(self.name)}, shape: {shape}, on_work: {str(self.on_work).lower()})"
        return f"work: (at: {self.work}), fixtures: [{fixture}]"

    def corners(self) -> tuple[Floats, Floats]:
        """Of the clamp, in the machine's base."""
        corners = np.array([self.low, self.high]) + (self.work if self.on_work else 0.0)
        return corners.min(axis=0), corners.max(axis=0)


class Cell:
    """A machine's joints and solids, which are all that is taken from Proveout, in one layout."""

    def __init__(self, described: dict[str, Any], sound: Layout, layout: Layout) -> None:
        case, self.layout = copy.deepcopy(described), layout
        low, high = layout.corners()
        for solid in case["solids"]:
            if solid["name"] == CLAMP:
                solid["shape"] = {"box": list(np.maximum(high - low, TOUCH) / 2)}
                solid["pose"] = [*((low + high) / 2), 0.0, 0.0, 0.0, 1.0]
            elif solid["is_work"]:
                solid["pose"][:3] = np.add(solid["pose"][:3], np.subtract(layout.work, sound.work))
        self.joints, self.tip_frame, self.tip_pose = case["joints"], case["tip_frame"], judge.pose(case["tip"])
        self.solids = judge.rebuild(case, meshes_are_solid=True)
        self.to_si = np.array([1.0 if joint["turns"] else METRES for joint in self.joints])
        self.cleared: set[tuple[Axes, Axes]] = set()

    def axes(self, **by_name: float) -> Axes:
        """The axes of a gantry, from X, Y, Z and the blade's angle A in radians."""
        names = ("A" if joint["turns"] else "XYZ"[np.argmax(joint["axis"])] for joint in self.joints)
        return tuple(by_name[name] for name in names)

    def tip(self, axes: Axes) -> Floats:
        """In the frame of the work."""
        pin.forwardKinematics(self.solids.model, self.solids.data, self.to_si * axes)
        tip: Floats = (self.solids.data.oMi[self.tip_frame] * self.tip_pose).translation / METRES
        return tip - self.layout.work

    def require_clear(self, path: list[Axes]) -> None:
        for axes in path:
            for joint, value in zip(self.joints, axes):
                require(joint["lowest"] - 1e-6 <= value <= joint["highest"] + 1e-6, "beyond an axis's limit")
        for move in pairwise(path):
            if move not in self.cleared:
                self.sweep(self.to_si * move[0], self.to_si * move[1])
                self.cleared.add(move)

    def sweep(self, start: Floats, end: Floats) -> None:
        """Steps along a move by no more than the room that there is."""
        solids, done = self.solids, 0.0
        travel = max(float(solids.levers @ np.abs(end - start)) / METRES, LEAST_STEP)
        while done < 1.0:
            axes = end + (start - end) * done
            pin.computeDistances(solids.model, solids.data, solids.geometry, solids.placed, axes)
            gaps = np.array([result.min_distance for result in solids.placed.distanceResults]) / METRES
            room = float((gaps - np.maximum(solids.margins, TOUCH)).min(initial=np.inf))
            require(room >= 0, "collision")
            done += max(room, LEAST_STEP) / travel
