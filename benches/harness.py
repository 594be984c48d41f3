"""What the benchmarks share: the release binary, the real files, timing and the table's rows."""

import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TypeVar

ROOT = Path(__file__).resolve().parent.parent
# "Quicker" in the table means than this commit, measured in the same run.
BASELINE = "3ca82f1"
RELEASE_BUILD = ["cargo", "build", "--release", "--no-default-features", "--bins", "--examples"]
T = TypeVar("T")


@dataclass(frozen=True)
class Measured:
    """The quickest of some runs of a command, and the most memory that any of them took."""

    seconds: float
    peak_mb: float
    stdout: str


@cache
def release_folder() -> Path:
    """The folder that PROVEOUT_RELEASE names, or else that of a fresh release build."""
    if "PROVEOUT_RELEASE" in os.environ:
        return Path(os.environ["PROVEOUT_RELEASE"])
    subprocess.run(RELEASE_BUILD, cwd=ROOT, check=True)
    return ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release"


@cache
def baseline_folder() -> Path:
    """The folder that PROVEOUT_BASELINE names, or else that of the baseline's release build, which is made once."""
    if "PROVEOUT_BASELINE" in os.environ:
        return Path(os.environ["PROVEOUT_BASELINE"])
    kept = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "proveout-baseline" / BASELINE
    if not kept.exists():
        kept.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=kept.parent) as source:
            archive = subprocess.run(["git", "archive", BASELINE], cwd=ROOT, stdout=subprocess.PIPE, check=True)
            subprocess.run(["tar", "-x"], cwd=source, input=archive.stdout, check=True)
            subprocess.run([*RELEASE_BUILD, "--target-dir", "target"], cwd=source, check=True)
            built = Path(source) / "target/release"
            for leftover in ["deps", "build"]:
                shutil.rmtree(built / leftover)
            built.rename(kept)
    return kept


def baseline_binary() -> Path:
    return baseline_folder() / "proveout"


def baseline_example(name: str) -> Path:
    return baseline_folder() / "examples" / name


def binary() -> Path:
    return release_folder() / "proveout"


def example(name: str) -> Path:
    return release_folder() / "examples" / name


def data(name: str) -> Path:
    if "PROVEOUT_DATA" not in os.environ:
        raise SystemExit("PROVEOUT_DATA must name the folder of real files")
    return Path(os.environ["PROVEOUT_DATA"]).resolve() / name


def measure(command: Sequence[str | Path], runs: int = 3, env: Mapping[str, str] | None = None) -> Measured:
    """Runs a command that must succeed. GNU time reads its memory, which a fork of Python would inflate."""
    quickest, peak_kb, stdout = float("inf"), 0, ""
    with tempfile.NamedTemporaryFile("r") as memory:
        for _ in range(runs):
            start = time.perf_counter()
            done = subprocess.run(
                ["time", "--format=%M", f"--output={memory.name}", *map(str, command)],
                capture_output=True,
                text=True,
                env={**os.environ, **(env or {})},
                check=False,
            )
            quickest = min(quickest, time.perf_counter() - start)
            if done.returncode != 0:
                raise SystemExit(f"{command} failed:\n{done.stdout}\n{done.stderr}")
            peak_kb, stdout = max(peak_kb, int(Path(memory.name).read_text())), done.stdout
    return Measured(quickest, peak_kb / 1024, stdout)


def timed(work: Callable[[], T], runs: int = 3) -> tuple[float, T]:
    """The seconds of the quickest of some calls, and the answer."""
    results = []
    for _ in range(runs):
        start = time.perf_counter()
        answer = work()
        results.append((time.perf_counter() - start, answer))
    return min(results, key=lambda result: result[0])


def towards(ratio: float, target: float) -> str:
    """A ratio for the table, with what it is meant to reach."""
    return f"{ratio:.1f}× (target {target:g}×{'' if ratio >= target else ', missed'})"


def row(work: str, ours: str, peer: str, ratio: str, peak_mb: float | None = None) -> None:
    """Prints a row of the table in docs/performance.md."""
    memory = "" if peak_mb is None else f"{peak_mb:.0f} MB"
    print(f"| {work} | {ours} | {peer} | {ratio} | {memory} |", flush=True)
