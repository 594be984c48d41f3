"""The FDM printer: checking millions of lines, how long a command holds the host up, how soon
a pause stops the head, and what splitting costs."""

import json
import math
import sys
import tempfile
from itertools import pairwise
from pathlib import Path

from harness import baseline_binary, binary, data, example, measure, row, towards

LINES = 1_000_000
# What is typed while the print runs, and a word of its answer.
COMMANDS = {"pause-at layer=900": "planned", "overhangs": "hang", "flow 95": "Proven"}
# Marlin's 15 moves, of 0.22 mm at 40 mm/s in the long print.
QUEUE_SECONDS = 15 * 0.22 / 40
GCODER = "import sys; from printrun import gcoder; print(len(gcoder.GCode(open(sys.argv[1]))))"


def write_vessel(path: Path, layers: int = 1000, lines_a_layer: int = LINES // 1000) -> None:
    """A fluted vessel with three walls in each layer, laid out as a slicer would."""
    lines = ["M140 S60", "M104 S205", "G28", "M190 S60", "M109 S205", "G90", "M82", "G92 E0"]
    filament, corners = 0.0, lines_a_layer // 3
    for layer in range(layers):
        lines += [f";LAYER:{layer}", f"G0 Z{0.2 * (layer + 1):.1f} F600"]
        for wall, name in enumerate(["WALL-OUTER", "WALL-INNER", "WALL-INNER"]):
            points = []
            for corner in range(corners + 1):
                angle = math.tau * corner / corners
                radius = 60 - 0.45 * wall + 3 * math.sin(9 * angle + layer / 50)
                points.append((110 + radius * math.cos(angle), 110 + radius * math.sin(angle)))
            lines += [f"G0 X{points[0][0]:.3f} Y{points[0][1]:.3f} F6000", f";TYPE:{name}", "G1 F2400"]
            for start, end in pairwise(points):
                filament += 0.0374 * math.dist(start, end)
                lines.append(f"G1 X{end[0]:.3f} Y{end[1]:.3f} E{filament:.5f}")
    path.write_text("\n".join([*lines, "M104 S0", "M140 S0", "M84", ""]))


def checking() -> None:
    with tempfile.TemporaryDirectory() as folder:
        gcode = Path(folder) / "vessel.gcode"
        write_vessel(gcode)
        peer = measure([sys.executable, "-c", GCODER, gcode], runs=1)
        for printer, flags in {"a named printer": ["--machine", "fdm"], "a printer fitted to it": []}.items():
            ours = measure([binary(), "check", "--json", gcode, *flags])
            if json.loads(ours.stdout)["jobs"][0]["stats"]["layers"] != 1000 or int(peer.stdout.split()[-1]) < LINES:
                raise SystemExit("the file was not read whole")
            row(
                f"Check a million lines of G-code, on {printer} (target 60 MB)",
                f"{ours.seconds:.2f} s",
                f"Printrun's gcoder loads them in {peer.seconds:.1f} s and {peer.peak_mb:.0f} MB",
                towards(peer.seconds / ours.seconds, 30),
                ours.peak_mb,
            )


def long_print() -> None:
    with tempfile.TemporaryDirectory() as folder:
        gcode = Path(folder) / "vessel.gcode"
        write_vessel(gcode, lines_a_layer=5 * LINES // 1000)
        before, ours = (
            measure([proveout, "check", "--json", gcode, "--machine", "fdm"], runs=2)
            for proveout in (baseline_binary(), binary())
        )
        old, new = (json.loads(run.stdout)["jobs"][0] for run in (before, ours))
        # The baseline counts the wait for heat in the duration.
        if abs(new["duration_s"] + new["stats"]["waiting_s"] - old["duration_s"]) > 1:
            raise SystemExit("the long print is not timed as the baseline times it")
        row(
            "Check five million lines of G-code (target 250 MB)",
            f"{ours.seconds:.2f} s",
            f"the baseline: {before.seconds:.2f} s and {before.peak_mb:.0f} MB",
            f"{before.seconds / ours.seconds:.1f}×",
            ours.peak_mb,
        )
        for command, answer in COMMANDS.items():
            hosted = measure([example("printing"), "--stall", gcode, command], runs=1)
            seconds, words = hosted.stdout.split(" ", 1)
            if answer not in words:
                raise SystemExit(f"{command}: {words}")
            row(
                f"Longest stall of the host after `{command}`, in that print (emulated, with a journal)",
                f"{1000 * float(seconds):.1f} ms",
                f"the printer's queue holds {1000 * QUEUE_SECONDS:.0f} ms of its shortest moves",
                towards(QUEUE_SECONDS / float(seconds), 1),
                hosted.peak_mb,
            )


def hosting() -> None:
    files = [path for path in sorted(data("gcode").glob("*.gcode")) if "bambu" not in path.name]
    costs = []
    for line in measure([example("printing"), *files], runs=1).stdout.splitlines():
        kind, *words = line.split()
        if kind == "time":
            costs.append(100 * (float(words[0]) / float(words[1]) - 1))
            continue
        speed, allowed, split_mm, split_s, whole_mm, whole_s = map(float, words)
        row(
            f"Travel after `pause now` at {speed:.0f} mm/s (emulated; {allowed:.1f} mm allowed)",
            f"{split_mm:.2f} mm, {split_s:.2f} s",
            f"whole moves: {whole_mm:.0f} mm, {whole_s:.1f} s",
            f"{whole_s / split_s:.0f}×",
        )
    row(
        f"Time added by splitting, {len(costs)} real files (emulated)",
        f"{min(costs):+.2f}% to {max(costs):+.2f}%",
        "whole moves",
        "",
    )


if __name__ == "__main__":
    checking()
    long_print()
    hosting()
