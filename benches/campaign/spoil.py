"""The mistakes that are made in a program or a scene, one at a time."""

import re
from dataclasses import replace
from random import Random

from .cell import Layout, Point
from .jobs import Job

OF_PROGRAMS = ["lost", "repeated", "swapped", "mistyped", "mistyped", "rescaled", "mode"]
NAMES = ["gantry", "head", "floor", "table", "stock", "terrain", "nozzle", "carriage"]


def mistyped(number: str, dice: Random) -> str:
    """A wrong digit, a wrong sign, or a digit too many or too few."""
    at = dice.choice([index for index, letter in enumerate(number) if letter.isdigit()])
    negated = number[1:] if number.startswith("-") else "-" + number
    shorter = number[:at] + number[at + 1 :] if sum(map(str.isdigit, number)) > 1 else "0"
    wrong = number[:at] + str(dice.randrange(10)) + number[at + 1 :]
    return dice.choice([wrong, wrong, negated, number[: at + 1] + number[at:], shorter])


def program(job: Job, text: str, dice: Random) -> tuple[str, str]:
    """The spoiled text, and what was done. It may come out unchanged."""
    lines, kind = text.splitlines(), dice.choice(OF_PROGRAMS)
    first, last = (lines.index("/MN") + 1, lines.index("/POS")) if "/MN" in lines else (1, len(lines))
    places = list(range(first, last))
    old, new = dice.choice(job.modes)
    if kind in ("mistyped", "rescaled"):
        code = enumerate(re.split(r"[(;]", line)[0] for line in lines)
        places = [index for index, line in code if index >= first and re.search(job.numbers, line)]
    elif kind == "mode" and old:
        places = [index for index, line in enumerate(lines) if old in line and line[0] not in "(;"] or places
    # Half the time each command is as likely as any other, so that the rare ones are tried too.
    command = lines[dice.choice(places)][:3]
    command = dice.choice([command, dice.choice(sorted({lines[index][:3] for index in places}))])
    at = dice.choice([index for index in places if lines[index][:3] == command])
    line, factor = lines[at], dice.choice([10, 0.1, 25.4, 1 / 25.4, 1.1])

    def rescaled(number: re.Match[str]) -> str:
        return f"{float(number[0]) * factor:.{len(number[0].partition('.')[2])}f}"

    if kind == "swapped" and at + 1 < last:
        lines[at : at + 2] = lines[at + 1], line
    elif kind == "mistyped":
        number = dice.choice(list(re.finditer(job.numbers, line)))
        lines[at] = line[: number.start()] + mistyped(number[0], dice) + line[number.end() :]
    elif kind == "rescaled":
        lines[at] = re.sub(job.numbers, rescaled, line)
    elif kind == "mode":
        lines[at : at + 1] = [line.replace(old, new)] if old else [new, line]
    elif kind != "swapped":
        lines[at : at + 1] = [] if kind == "lost" else [line, line]
    now = " ".join(lines[at].split()) if at < len(lines) else ""
    return "\n".join(lines) + "\n", f"{kind}: line {at + 1} was {' '.join(line.split())!r}, is {now!r}"


def scene(layout: Layout, dice: Random) -> tuple[Layout, str]:
    def changed(point: Point, axis: int, value: float) -> Point:
        x, y, z = (value if index == axis else old for index, old in enumerate(point))
        return x, y, z

    def times(point: Point, factor: float) -> Point:
        return point[0] * factor, point[1] * factor, point[2] * factor

    axis, factor, shift = dice.randrange(2), dice.choice([0.001, 0.1, 1 / 25.4, 10]), dice.randint(-90, 30)
    low, high, work = layout.low, layout.high, layout.work
    slid = replace(layout, low=changed(low, 0, low[0] + shift), high=changed(high, 0, high[0] + shift))
    spoiled = [
        slid,
        replace(slid, name=dice.choice(NAMES)),
        replace(layout, low=changed(low, axis, float(mistyped(f"{low[axis]:g}", dice)))),
        replace(layout, low=times(low, factor), high=times(high, factor)),
    ]
    # A print lies where its program puts it.
    if any(work):
        moved = changed(work, axis, float(mistyped(f"{work[axis]:g}", dice)))
        spoiled += [replace(layout, work=moved), replace(layout, on_work=False)]
    layout = dice.choice(spoiled)
    return layout, f"scene: {layout.ron()}"
