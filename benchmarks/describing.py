"""Processor time of whole `info` and `best` commands; of `info`, beside `--exact`.

Run `python benchmarks/describing.py`. Each figure includes the imports.
"""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from kissing import catalog

LIMIT = 60


def seconds(*arguments: object, repeats: int = 3) -> str:
    def used() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    times = []
    for _ in range(repeats):
        before = used()
        command = [sys.executable, "-m", "kissing", *map(str, arguments)]
        try:
            subprocess.run(command, check=True, capture_output=True, timeout=LIMIT)
        except subprocess.TimeoutExpired:
            return f"over {LIMIT} s"
        times.append(used() - before)
    return f"{min(times):.1f} s"


def main() -> None:
    random = np.random.default_rng(0)
    cases = {
        f"{size} generic points in dimension {dimension}": random.standard_normal((size, dimension))
        for size, dimension in ((80, 2), (300, 3), (300, 24))
    }
    units = catalog.get("12d840k1").unit_vectors()
    cases["12d840k1, shaken by 1e-8"] = units + 1e-8 * random.standard_normal(units.shape)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "points.txt"
        for name, rows in cases.items():
            np.savetxt(file, rows / np.linalg.norm(rows, axis=1, keepdims=True), "%.16f")
            numerical, exact = seconds("info", file), seconds("info", file, "--exact", repeats=1)
            print(f"info, {name}: {numerical}; with --exact {exact}", flush=True)
    print(f"best --dim 20 --points 500: {seconds('best', '--dim', 20, '--points', 500)}")


if __name__ == "__main__":
    main()
