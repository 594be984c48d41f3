"""Reads straight-line G-code as GRBL or Marlin would, and the servo cutter's own commands."""

import re
from dataclasses import dataclass, replace
from math import dist

from .cell import Harm, Point, require

REJECTED = "the controller rejects a line"
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)"


@dataclass(frozen=True)
class Step:
    """A move, or a wait where it starts and ends in one place, with the outputs as they are meanwhile."""

    start: Point
    end: Point
    seconds: float = 0.0
    rapid: bool = False
    # The S word while the spindle's output is on, and whether it goes down with the speed (M4).
    power: float = 0.0
    dynamic: bool = False
    coolant: bool = False
    filament: float = 0.0
    temperature: float = 0.0

    def length(self) -> float:
        return dist(self.start[:2], self.end[:2])


class Controller:
    """The state that the two dialects share."""

    def __init__(self, home: Point, top_speed: float) -> None:
        self.now, self.top_speed = Step(home, home), top_speed
        self.steps: list[Step] = []
        self.unit, self.relative, self.feed, self.s_word = 1.0, False, 0.0, 0.0
        self.offset = [0.0, 0.0, 0.0]

    def move(self, words: dict[str, float], rapid: bool, power: float, filament: float = 0.0) -> None:
        start = self.now.end
        x, y, z = (
            here if letter not in words else words[letter] * self.unit + (here if self.relative else offset)
            for letter, here, offset in zip("XYZ", start, self.offset)
        )
        speed = min(self.feed, self.top_speed) if self.feed and not rapid else self.top_speed
        self.now = replace(self.now, start=(x, y, z), end=(x, y, z))
        seconds = dist(start, (x, y, z)) / speed
        self.steps.append(replace(self.now, start=start, seconds=seconds, rapid=rapid, power=power, filament=filament))

    def wait(self, seconds: float, power: float) -> None:
        self.steps.append(replace(self.now, seconds=seconds, power=power))

    def set_position(self, words: dict[str, float]) -> None:
        for axis, letter in enumerate("XYZ"):
            if letter in words:
                self.offset[axis] = self.now.end[axis] - words[letter] * self.unit


def words_of(line: str) -> list[tuple[str, float]]:
    code = re.sub(r"\(.*?\)|;.*", "", line)
    return [(letter, float(value or 0)) for letter, value in re.findall(rf"([A-Z])({NUMBER})?", code)]


def grbl(text: str, home: Point, top_speed: float, laser_mode: bool) -> list[Step]:
    """The last step is the state in which the machine is left."""
    machine, motion, spindle = Controller(home, top_speed), 0.0, False
    for line in text.splitlines():
        pairs = words_of(line)
        words, codes = dict(pairs), {f"{letter}{value:g}" for letter, value in pairs if letter in "GM"}
        require(all(words.get(letter, 0) >= 0 for letter in "FSP") and ("G4" in codes) == ("P" in words), REJECTED)
        require(not codes & {"G2", "G3", "G93"}, REJECTED)
        machine.unit = 25.4 if "G20" in codes else 1.0 if "G21" in codes else machine.unit
        machine.relative = "G91" in codes or machine.relative and "G90" not in codes
        machine.feed = words["F"] * machine.unit / 60 if "F" in words else machine.feed
        machine.s_word = words.get("S", machine.s_word)
        motion = 0 if "G0" in codes else 1 if "G1" in codes else motion
        if codes & {"M3", "M4", "M5"}:
            spindle, machine.now = "M5" not in codes, replace(machine.now, dynamic="M4" in codes)
        if codes & {"M8", "M9"}:
            machine.now = replace(machine.now, coolant="M8" in codes)
        power = machine.s_word if spindle and (motion or not laser_mode) else 0.0
        if "G4" in codes:
            machine.wait(words["P"], power)
        if "G92" in codes:
            machine.set_position(words)
        elif words.keys() & set("XYZ"):
            require(machine.feed or not motion, REJECTED)
            machine.move(words, not motion, power)
        elif "M3" in codes or "M4" in codes or "M5" in codes:
            machine.wait(0, power)
        if "M2" in codes:
            spindle = False
            break
    machine.wait(0, machine.s_word if spindle and (motion or not laser_mode) else 0.0)
    return machine.steps


def marlin(text: str, home: Point, top_speed: float, homed: bool = False) -> list[Step]:
    """A printer's or a laser's program. The last step is the state in which the machine is left."""
    machine, inline, power = Controller(home, top_speed), False, 0.0
    extruder, relative_e, flow = 0.0, False, 1.0
    for pairs in filter(None, map(words_of, text.splitlines())):
        code, words = f"{pairs[0][0]}{pairs[0][1]:g}", dict(pairs[1:])
        match code:
            case "G0" | "G1":
                require(homed or not words.keys() & set("XY"), "a move before homing")
                machine.feed = words["F"] * machine.unit / 60 if words.get("F", 0) > 0 else machine.feed
                if inline:
                    power = 0.0 if code == "G0" else max(words.get("S", power), 0.0)
                fed = words["E"] * machine.unit - (0 if relative_e else extruder) if "E" in words else 0.0
                extruder += fed
                machine.move(words, False, power, fed * flow)
            case "G4":
                machine.wait(words.get("S", words.get("P", 0) / 1000), power)
            case "G20" | "G21":
                machine.unit = 25.4 if code == "G20" else 1.0
            case "G28":
                machine.unit, unit, machine.relative, relative = 1.0, machine.unit, False, machine.relative
                machine.offset, homed = [0.0, 0.0, 0.0], True
                machine.move(dict(zip("XYZ", home)), True, 0.0)
                machine.unit, machine.relative = unit, relative
            case "G90" | "G91":
                machine.relative = code == "G91"
            case "G92":
                machine.set_position(words)
                extruder = words.get("E", extruder)
            case "M3" | "M4":
                inline, power = inline or "I" in words, max(words.get("S", 255), 0.0)
                machine.now = replace(machine.now, dynamic=code == "M4" and inline)
            case "M5":
                inline, power = inline and "I" not in words, 0.0
            case "M82" | "M83":
                relative_e = code == "M83"
            case "M84":
                homed = False
            case "M104" | "M109":
                # Only M109 waits, but either lets the nozzle cool.
                require(words["S"] <= 275, "too hot")
                reached = words["S"] if code == "M109" else min(words["S"], machine.now.temperature)
                machine.now = replace(machine.now, temperature=reached)
            case "M140":
                require(words["S"] <= 120, "too hot")
            case "M221":
                flow = words["S"] / 100
    machine.wait(0, power)
    return machine.steps


def servo(text: str) -> list[Step]:
    """As GRBL steps: the blade's angle is on Z, and the blade is the spindle."""
    machine, blade = Controller((0, 0, 0), 250), 0.0
    for line in text.splitlines():
        name, *fields = line.split(";")[0].split() or [""]
        require(all(re.fullmatch(r"-?\d+", field) for field in fields), REJECTED)
        match name, [int(field) for field in fields]:
            case "", _:
                pass
            case "M", [x, y, angle, speed] if speed >= 0:
                machine.feed = speed / 1000
                machine.move({"X": x / 1000, "Y": y / 1000, "Z": angle / 1000}, speed == 0, blade)
            case "K", [0 | 1 as down]:
                blade = down
                machine.wait(0, blade)
            case "V", [0 | 1 as on]:
                machine.now = replace(machine.now, coolant=bool(on))
            case "W", [ms] if ms >= 0:
                machine.wait(ms / 1000, blade)
            case "E", []:
                blade = 0
                break
            case _:
                raise Harm(REJECTED)
    machine.wait(0, blade)
    return machine.steps
