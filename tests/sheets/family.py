"""Makes seeded boxes, shelves and frames with walls of one to three sheets, and judges each job.

Usage: family.py PROVEOUT COUNT [FIRST_SEED]. Fails if a proven job is not its model, if a refusal
names no cause, or if more than one in twenty is refused.
"""

import json
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable
from itertools import pairwise, product
from pathlib import Path

from judge_assembly import judge
from manifold3d import Manifold, OpType

Span = tuple[float, float]
Block = tuple[Span, Span, Span]
Thickness = Callable[[], float]


def spread(dice: random.Random, span: Span, count: int, thickness: Thickness) -> list[Span]:
    """So many walls across a span, unevenly spaced."""
    step = (span[1] - span[0]) / (count + 1)
    middles = [span[0] + step * (n + 1 + dice.uniform(-0.1, 0.1)) for n in range(count)]
    widths = [thickness() for _ in middles]
    return [(round(at - w / 2), round(at - w / 2) + w) for at, w in zip(middles, widths, strict=True)]


def ends(length: float, thickness: Thickness) -> list[Span]:
    return [(0, thickness()), (length - thickness(), length)]


def box(dice: random.Random, thickness: Thickness) -> list[Block]:
    """A tray or a closed box, with dividers that cross, end at each other, or are lower."""
    x, y, z = (0, dice.randint(130, 240)), (0, dice.randint(110, 200)), (0, dice.randint(45, 110))
    blocks: list[Block] = [(side, y, z) for side in ends(x[1], thickness)]
    blocks += [(x, side, z) for side in ends(y[1], thickness)]
    blocks += [(x, y, level) for level in ends(z[1], thickness)[: dice.choice([1, 1, 1, 2])]]
    across = spread(dice, x, dice.randint(0, 2), thickness)
    blocks += [(wall, y, (0, z[1] - dice.choice([0, 0, 15]))) for wall in across]
    for wall in spread(dice, y, dice.randint(0, 2), thickness):
        end = dice.choice([x[1], *(other[1] for other in across)])
        blocks.append(((0, end), wall, (0, z[1] - dice.choice([0, 0, 15]))))
    return blocks


def shelf(dice: random.Random, thickness: Thickness) -> list[Block]:
    """Two sides and some boards, perhaps with a back, and with uprights in some of its rows."""
    x, y, z = (0, dice.randint(140, 300)), (0, dice.randint(60, 120)), (0, dice.randint(180, 320))
    bottom, top = ends(z[1], thickness)
    foot = dice.choice([0, 0, 20])
    boards = [(foot, foot + bottom[1]), *spread(dice, (foot, z[1]), dice.randint(1, 3), thickness), top]
    blocks: list[Block] = [(side, y, z) for side in ends(x[1], thickness)]
    blocks += [(x, (dice.choice([0, 0, 10]), y[1]), board) for board in boards]
    if dice.random() < 0.6:
        blocks.append((x, ends(y[1], thickness)[1], z))
    through = spread(dice, x, 1, thickness)
    for below, above in pairwise(boards):
        uprights = dice.choice([[], through, spread(dice, x, 2, thickness)])
        blocks += [(upright, (10, y[1]), (below[0], above[1])) for upright in uprights]
    return blocks


def frame(dice: random.Random, thickness: Thickness) -> list[Block]:
    """Square bars along the edges of a box, with more posts, rails or a top."""
    side = thickness()
    sizes = [dice.randint(110, 220) for _ in range(3)]
    x, y, z = ((0.0, float(size)) for size in sizes)
    xs, ys, zs = (ends(size, lambda: side) for size in sizes)
    posts = xs + spread(dice, x, dice.randint(0, 2), lambda: side)
    levels = zs + spread(dice, z, dice.randint(0, 1), lambda: side)
    blocks: list[Block] = [(a, b, z) for a, b in product(posts, ys)]
    blocks += [(x, b, c) for b, c in product(ys, levels)]
    blocks += [(a, y, c) for a, c in product(xs, levels)]
    blocks += [(a, y, zs[0]) for a in spread(dice, x, dice.choice([0, 0, 1]), lambda: side)]
    if dice.random() < 0.3:
        blocks.append((x, y, (z[1] - thickness(), z[1])))
    return blocks


def model(seed: int) -> tuple[Manifold, float]:
    """A model, and the thickness of its sheet."""
    dice = random.Random(seed)
    sheet = dice.choice([3.0, 3.0, 4.0, 6.0])
    layers = dice.choice([[1], [2], [3], [1, 2], [1, 2, 3]])
    blocks = [box, shelf, frame][seed % 3](dice, lambda: sheet * dice.choice(layers))
    cubes = [Manifold.cube([b - a for a, b in block]).translate([a for a, _ in block]) for block in blocks]
    solid = Manifold.batch_boolean(cubes, OpType.Add)
    return (solid.rotate((20, -35, 70)) if dice.random() < 0.1 else solid), sheet


def write(solid: Manifold, path: Path) -> None:
    mesh = solid.to_mesh64()
    vertices = [f"v {x:.6f} {y:.6f} {z:.6f}\n" for x, y, z in mesh.vert_properties]
    path.write_text("".join(vertices + [f"f {a} {b} {c}\n" for a, b, c in mesh.tri_verts + 1]))


def main(proveout: str, count: int, first: int) -> int:
    refused, wrong, least = 0, 0, 1.0
    for seed in range(first, first + count):
        solid, sheet = model(seed)
        with tempfile.TemporaryDirectory() as scratch:
            path, folder = Path(scratch, "model.obj"), Path(scratch, "job")
            write(solid, path)
            flags = f"--thickness {sheet} --mode interlock --grid --no-labels -o {folder}".split()
            ran = subprocess.run([proveout, "sheets", path, *flags], capture_output=True, check=False)
            findings = json.loads((folder / "report.json").read_text())["jobs"][0]["findings"]
            if ran.returncode != 0:
                causes = {finding["kind"] for finding in findings if finding["severity"] == "error"}
                print(f"seed {seed}: refused for {sorted(causes)}", flush=True)
                refused, wrong = refused + 1, wrong + (not causes)
                continue
            shares = judge(folder, solid)
            least = min(least, shares["covered"])
            if shares["covered"] < 0.97 or max(shares["outside"], shares["overlap"]) > 1e-3:
                print(f"seed {seed}: proven, but {shares}", flush=True)
                wrong += 1
    print(f"{count - refused} of {count} proven, {wrong} wrong, least covered {least:.2%}")
    return int(wrong > 0 or 20 * refused > count)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]) if len(sys.argv) > 3 else 0))
