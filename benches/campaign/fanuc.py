"""Plays an LS program on an R-2000iC/165F."""

import re
from dataclasses import dataclass
from itertools import pairwise
from math import acos, atan2, hypot, pi, radians
from typing import Any

import numpy as np
import pinocchio as pin

from .cell import Axes, Cell, Harm, require
from .gcode import NUMBER, REJECTED
from .stock import Played, Stroke

SHOULDER, UPPER_ARM, FOREARM, WRIST = (312.0, 670.0), 1075.0, (1280.0, 225.0), 215.0
# The flange's frame with every joint at zero, and the tool frame of the setup sheet.
FLANGE = pin.SE3(np.array([[0.0, 0, 1], [0, -1, 0], [1, 0, 0]]), np.array([WRIST, 0, 0]))
TOOL = pin.SE3(pin.rpy.rpyToMatrix(0, -pi / 2, 0), np.array([-340.0, 0, 120]))
RAPID, BLEND_TIME, SINGULAR = 250.0, 0.4, radians(3)
# In mm/s: $SPEEDLIM of an R-2000iC.
FASTEST = 3000.0
# In mm, between two samples of a straight move.
SAMPLE = 20.0


@dataclass(frozen=True)
class Stop:
    """The end of a move. Axes are the mechanism's: the third is J2 + J3 on the pendant."""

    axes: Axes
    tip: Any
    speed: float
    cnt: float
    spindle: bool


def turn(axis: str, angle: float, shift: tuple[float, float, float] = (0, 0, 0)) -> Any:
    return pin.SE3(pin.rpy.rotate(axis, angle), np.array(shift, float))


def forward(axes: Axes) -> Any:
    j1, j2, elbow, j4, j5, j6 = axes
    arm = turn("z", j1) * turn("y", j2, (SHOULDER[0], 0, SHOULDER[1])) * turn("y", -elbow, (0, 0, UPPER_ARM))
    return arm * turn("x", -j4, (FOREARM[0], 0, FOREARM[1])) * turn("y", -j5) * turn("x", -j6) * FLANGE * TOOL


def inverse(tip: Any, flipped: bool, near: Axes) -> Axes:
    """With the elbow up and the wrist in front. J4 and J6 take the turn that is nearest."""
    wrist = tip * (FLANGE * TOOL).inverse()
    x, y, z = wrist.translation
    out, up, forearm = hypot(x, y) - SHOULDER[0], z - SHOULDER[1], hypot(*FOREARM)
    cosine = (out**2 + up**2 + UPPER_ARM**2 - forearm**2) / (2 * UPPER_ARM * hypot(out, up))
    require(abs(cosine) < 1, "out of reach")
    rise = atan2(up, out) + acos(cosine)
    j3 = atan2(up - UPPER_ARM * np.sin(rise), out - UPPER_ARM * np.cos(rise)) - atan2(FOREARM[1], FOREARM[0])
    hand = (turn("z", atan2(y, x)) * turn("y", -j3)).rotation.T @ wrist.rotation
    sign = 1 if flipped else -1
    j4, j6 = -atan2(-sign * hand[1, 0], sign * hand[2, 0]), -atan2(-sign * hand[0, 1], -sign * hand[0, 2])
    j4, j6 = (angle + 2 * pi * round((old - angle) / (2 * pi)) for angle, old in [(j4, near[3]), (j6, near[5])])
    return atan2(y, x), pi / 2 - rise, pi / 2 - rise + j3, j4, sign * acos(min(hand[0, 0], 1)), j6


def play(text: str, cell: Cell) -> tuple[list[Stop], list[Axes]]:
    """The end of each move, and the axes along the way. A J move has no speed: it counts as a rapid."""
    statements, positions = text.split("/MN")[1].split("/POS")
    taught = dict(re.findall(r"P\[(\d+)\]\{(.*?)\}", positions, re.DOTALL))
    stops, path, spindle = list[Stop](), list[Axes](), False
    for statement in (line.split(":", 1)[1].strip(" ;\r") for line in statements.strip().splitlines()):
        if statement in ("DO[1]=ON", "DO[1]=OFF"):
            spindle = statement.endswith("ON")
        if re.fullmatch(r"!.*|U(FRAME|TOOL)_NUM=1|DO\[1\]=O(N|FF)|WAIT +[\d.]+\(sec\)", statement):
            continue
        move = re.fullmatch(r"([JL]) P\[(\d+)\] (\d+)(%|mm/sec) (?:FINE|CNT(\d+))", statement)
        if not move or move[2] not in taught or (move[1] == "J") != (move[4] == "%"):
            raise Harm(REJECTED)
        is_joint, speed, cnt, position = move[1] == "J", float(move[3]), float(move[5] or 0), taught[move[2]]
        require(0 < speed <= (100 if is_joint else FASTEST) and cnt <= 100, REJECTED)
        values = np.array(re.findall(rf"= *({NUMBER}) +(?:mm|deg)", position), float)
        if "CONFIG" in position:
            tip = pin.SE3(pin.rpy.rpyToMatrix(*np.radians(values[3:])), values[:3] + cell.layout.work)
            axes = inverse(tip, "'F" in position, (0,) * 6)
        else:
            axes = tuple(np.radians(values + np.eye(6)[2] * values[1]))
            tip = forward(axes)
        path += straight(stops[-1].tip, tip, axes[4] > 0, path[-1]) if stops and not is_joint else [axes]
        stops.append(Stop(path[-1], tip, 0 if is_joint else speed, cnt, spindle))
    return stops, path


def straight(start: Any, end: Any, flipped: bool, near: Axes) -> list[Axes]:
    require(flipped == (near[4] > 0), "an L move changes its posture")
    shift, twist, path = end.translation - start.translation, pin.log3(start.rotation.T @ end.rotation), [near]
    count = int(max(np.linalg.norm(shift) / SAMPLE, np.linalg.norm(twist) / radians(2))) + 1
    for share in np.arange(1, count + 1) / count:
        tip = pin.SE3(start.rotation @ pin.exp3(twist * share), start.translation + shift * share)
        path.append(inverse(tip, flipped, path[-1]))
    require(all(abs(axes[4]) > SINGULAR for axes in path), "a singularity")
    return path[1:]


def strokes(stops: list[Stop]) -> list[Stroke]:
    """The tool's poses along each move, with its corners cut as CNT cuts them, and whether it may cut."""
    poses = [[before.tip, stop.tip] for before, stop in pairwise(stops)]
    for index, (before, stop) in enumerate(pairwise(stops)):
        if not stop.speed:
            poses[index] = [forward(tuple(axes)) for axes in np.linspace(before.axes, stop.axes, 30)]
    for index, (before, corner, after) in enumerate(zip(stops, stops[1:], stops[2:])):
        if corner.cnt and corner.speed and after.speed:
            legs = []
            for other, speed in [(before, corner.speed), (after, after.speed)]:
                leg = other.tip.translation - corner.tip.translation
                begins = speed * BLEND_TIME / 2 * corner.cnt / 100
                legs.append(leg * min(begins / max(hypot(*leg), 1e-9), 0.5))
            offsets = [legs[0] * (1 - share) ** 2 + legs[1] * share**2 for share in np.linspace(0, 1, 7)]
            blend = [pin.SE3(corner.tip.rotation, corner.tip.translation + offset) for offset in offsets]
            poses[index][-1:], poses[index + 1][:1] = blend[:4], blend[3:]
    return [(along, stop.spindle and 0 < stop.speed < RAPID) for along, stop in zip(poses, stops[1:])]


def read(text: str, cell: Cell) -> Played:
    stops, path = play(text, cell)
    return strokes(stops), path
