"""Time and memory of `check.py` on our records, beside the library's own verifier.

python benchmarks/bundles.py [DIM]... [--python PATH]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from kissing.catalog import entries


def measure(*command: str) -> str:
    """Run a command to its successful end, and give its CPU time, wall time and peak memory."""
    began = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    cpu, wall = usage.ru_utime + usage.ru_stime, time.perf_counter() - began
    return f"{cpu:.0f} s CPU, {wall:.0f} s wall, {usage.ru_maxrss / 1024:.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dimensions", nargs="*", type=int, default=range(25, 32))
    parser.add_argument("--python", default=sys.executable, help="runs check.py; needs only numpy")
    arguments = parser.parse_args()
    kissing = sys.executable, "-m", "kissing"
    print("| Code | `check.py` | `kissing verify points.txt` |\n|---|--:|--:|")
    for dimension in arguments.dimensions:
        built = [entry for entry in entries(dimension, "1/2") if entry.builder is not None]
        name = max(built, key=lambda entry: entry.size).name
        with tempfile.TemporaryDirectory() as folder:
            measure(*kissing, "bundle", name, "-o", folder)
            ours = measure(*kissing, "verify", str(Path(folder, "points.txt")))
            alone = measure(arguments.python, "-I", str(Path(folder, "check.py")))
        print(f"| `{name}` | {alone} | {ours} |", flush=True)


if __name__ == "__main__":
    main()
