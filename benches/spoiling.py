"""Spoils sound programs and scenes, and holds Proveout's verdicts to an independent judge's.

Usage: spoiling.py [CASES_FOR_EACH_MACHINE [FIRST_SEED [MACHINE...]]]
It fails if a harmful case is proven, or if 2% of the harmless ones are refused.
"""

import json
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from random import Random

from campaign import spoil
from campaign.cell import Cell, Harm, Layout
from campaign.jobs import JOBS, Job
from harness import binary, example

SHARE_OF_SCENES = 0.15
MOST_REFUSED = 0.02


def run(*command: str | Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, capture_output=True, text=True, check=False, timeout=600)


class Trial:
    """One machine's sound job, in a folder where spoiled copies of it are tried."""

    def __init__(self, job: Job, folder: Path) -> None:
        self.job, self.scene = job, folder / "scene.ron"
        self.write_scene(job.layout, "")
        planned = run(binary(), "plan", self.scene, "-o", folder / "sound")
        if planned.returncode:
            sys.exit(f"the sound job of {job.machine} is not proven:\n{planned.stdout}{planned.stderr}")
        (name,) = json.loads((folder / "sound/report.json").read_text())["jobs"][0]["programs"]
        self.program, self.sound = folder / name, (folder / "sound" / name).read_text()
        self.described = json.loads(run(example("peers"), "collisions", self.scene).stdout)
        self.cell = Cell(self.described, job.layout, job.layout)
        self.judge = job.judge(self.sound, self.cell)
        if harm := self.harm(self.sound, job.layout):
            sys.exit(f"the judge finds the sound job of {job.machine} harmful: {harm}")

    def write_scene(self, layout: Layout, program: str) -> None:
        job = f'name: "job", machine: "{self.job.machine}", {layout.ron()}, {program} task: {self.job.task}'
        self.scene.write_text(f"Scene(format: 1, jobs: [({job})])")

    def spoiled(self, seed: int) -> tuple[str, Layout, str]:
        dice = Random(f"{self.job.machine} {seed}")
        while True:
            text, layout = self.sound, self.job.layout
            if dice.random() < SHARE_OF_SCENES:
                layout, how = spoil.scene(layout, dice)
            else:
                text, how = spoil.program(self.job, text, dice)
            if (text, layout) != (self.sound, self.job.layout):
                return text, layout, how

    def harm(self, text: str, layout: Layout) -> str | None:
        cell = self.cell if layout == self.job.layout else Cell(self.described, self.job.layout, layout)
        try:
            self.judge.judge(text, cell)
        except Harm as harm:
            return str(harm)
        return None

    def refusal(self, text: str, layout: Layout) -> str | None:
        self.program.write_text(text)
        self.write_scene(layout, f'program: "{self.program.name}",')
        checked = run(binary(), "check", self.program)
        if checked.returncode not in (0, 1, 2):
            sys.exit(f"Proveout failed on {self.job.machine}:\n{checked.stderr}\n{text}")
        errors = (line.strip() for line in (checked.stdout + checked.stderr).splitlines())
        return next(line for line in errors if line.startswith("error")) if checked.returncode else None


def tally(job: Job, seeds: range) -> Counter[str]:
    counts, seen = Counter[str](), set[tuple[str, Layout]]()
    with tempfile.TemporaryDirectory() as folder:
        trial, seed = Trial(job, Path(folder)), seeds.start - 1
        while len(seen) < len(seeds):
            seed += 1
            text, layout, how = trial.spoiled(seed)
            if (text, layout) in seen:
                continue
            seen.add((text, layout))
            harm, refusal = trial.harm(text, layout), trial.refusal(text, layout)
            counts["harmful" if harm else "harmless"] += 1
            if harm and not refusal:
                counts["proven"] += 1
                print(f"PROVEN {job.machine} {seed}, {how}: {harm}", flush=True)
            elif refusal and not harm:
                counts["refused"] += 1
                print(f"refused {job.machine} {seed}, {how}: {refusal}", flush=True)
    return counts


def main(count: str = "300", first: str = "0", *machines: str) -> int:
    seeds = range(int(first), int(first) + int(count))
    rows = {job.machine: tally(job, seeds) for job in JOBS if job.machine in machines or not machines}
    rows["all"] = total = sum(rows.values(), Counter[str]())
    print("| machine | harmful | of them proven | harmless | of them refused |\n|---|---|---|---|---|")
    for machine, row in rows.items():
        print(f"| {machine} | {row['harmful']} | {row['proven']} | {row['harmless']} | {row['refused']} |")
    return int(total["proven"] > 0 or total["refused"] >= max(MOST_REFUSED * total["harmless"], 1))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
