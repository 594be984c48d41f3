"""Runs every benchmark beside its peer, and prints the table in docs/performance.md."""

import subprocess
import sys
from pathlib import Path

SCRIPTS = ["roads", "milling", "stock", "printing", "engraving", "fabric", "sheets", "verifier", "scaling", "limits"]


def main() -> int:
    print("| work | Proveout | peer | ratio | our peak memory |\n|---|---|---|---|---|", flush=True)
    paths = [Path(__file__).with_name(f"{name}.py") for name in sys.argv[1:] or SCRIPTS]
    return max(subprocess.run([sys.executable, path], check=False).returncode != 0 for path in paths)


if __name__ == "__main__":
    sys.exit(main())
