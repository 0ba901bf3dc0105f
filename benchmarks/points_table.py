"""`kissing search --points`, on every core, on random rows of a copy of Cohn's table.

    python benchmarks/points_table.py TABLE low     # dimensions 3 and 4, up to 80 points, 30 s each
    python benchmarks/points_table.py TABLE high    # dimensions 9 to 32, 60 s each

A low run is interrupted once its stored code matches the table. Times are wall times of the whole
command, and a gap is the verified claim less the table's cosine.
"""

import argparse
import json
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from kissing.genealogy import published_bounds
from kissing.io.native import read_npz

MATCH = 1e-9


def search(row, seconds, seed, enough):
    """The gap that a search leaves. It is ended early at a gap of `enough`."""
    flags = {"dim": row.dimension, "points": row.size, "time": seconds, "seed": seed}
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "kissing", "search", f"--out={out}", "--json"]
        command += [f"--{flag}={value}" for flag, value in flags.items()]
        best, goal = Path(out, "best.npz"), float(row.max_cosine) + enough
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as run:
            while enough > 0 and run.poll() is None:
                if best.exists() and float(read_npz(best).claim) <= goal:
                    run.send_signal(signal.SIGINT)
                    break
                time.sleep(0.25)
            answer = json.loads(run.communicate()[0])
    return float(answer["max_cosine"]) - float(row.max_cosine)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table")
    parser.add_argument("part", choices=("low", "high"))
    parser.add_argument("--rows", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0, help="of the draw, and of the searches")
    arguments = parser.parse_args()
    rows = published_bounds(arguments.table)
    if arguments.part == "low":
        pool = [row for row in rows if row.dimension in (3, 4) and row.size <= 80]
        seconds, enough = 30, MATCH
    else:
        pool, seconds, enough = [row for row in rows if 9 <= row.dimension <= 32], 60, 0
    gaps = []
    for place in np.random.default_rng(arguments.seed).permutation(len(pool))[: arguments.rows]:
        row, began = pool[place], time.monotonic()
        gaps.append(search(row, seconds, arguments.seed, enough))
        figures = f"{gaps[-1]:+.2e} in {time.monotonic() - began:.0f} s"
        print(f"{row.size} points in dimension {row.dimension}: {figures}", flush=True)
    met = sum(gap <= MATCH for gap in gaps)
    print(f"median {np.median(gaps):+.2e}; within {MATCH:g}, or better, in {met} of {len(gaps)}")


if __name__ == "__main__":
    main()
