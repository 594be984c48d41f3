"""Posts and proves real tool paths, against the time that the robot would take to run them."""

import json
import tempfile
from pathlib import Path

from harness import ROOT, binary, data, measure, row

LEAST_SPEED_UP = 200
MOST_MB = 1024


def bench(work: str, arguments: list[str | Path]) -> tuple[float, float]:
    """How many times faster than its cycle time a job is written, and the memory that takes."""
    with tempfile.TemporaryDirectory() as folder:
        measured = measure([binary(), *arguments, "-o", folder])
        cycle = json.loads((Path(folder) / "report.json").read_text())["jobs"][0]["duration_s"]
    speed_up = cycle / measured.seconds
    row(work, f"{measured.seconds:.2f} s", f"cycle time {cycle:.0f} s", f"{speed_up:.0f}×", measured.peak_mb)
    return speed_up, measured.peak_mb


def main() -> None:
    large = data("fanuc/cl/nx_5axis_large.cls")
    speed_up, peak_mb = bench("Post and prove nx_5axis_large.cls (20,057 GOTO)", ["post", large])
    bench("Post and prove creo_roughing.ncl (5,590 GOTO)", ["post", data("fanuc/cl/creo_roughing.ncl")])
    bench("Post the free-form example and cut its stock", ["plan", ROOT / "scenes/milling.ron"])
    if speed_up < LEAST_SPEED_UP or peak_mb >= MOST_MB:
        raise SystemExit(f"nx_5axis_large.cls must be {LEAST_SPEED_UP} times faster than its cycle, under {MOST_MB} MB")


if __name__ == "__main__":
    main()
