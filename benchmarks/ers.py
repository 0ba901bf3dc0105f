"""Time and memory of `kissing records DIM`, beside a float32 BLAS pass over a sample of its rows.

python benchmarks/ers.py [DIM]...

The command builds the code and checks every pair exactly. The baseline takes the largest product
of a sample of the rows with all rows, on one thread, and is scaled up to all pairs.
"""

import argparse
import json
import os
import subprocess
import sys
import time

SAMPLE, TILE = 2048, 1024


def baseline(dimension: int) -> float:
    import numpy as np
    from threadpoolctl import threadpool_limits

    from kissing.constructions import ers_configuration

    points = ers_configuration(dimension).unit_vectors().astype(np.float32)
    rows = np.random.default_rng(0).choice(len(points), SAMPLE, replace=False)
    others, largest = np.delete(points, rows, axis=0), -1.0
    with threadpool_limits(1, "blas"):
        began = time.process_time()
        for left in np.split(points[rows], SAMPLE // TILE):
            for column in range(0, len(others), TILE):
                largest = max(largest, (left @ others[column : column + TILE].T).max())
        seconds = time.process_time() - began
    assert abs(largest - 0.5) < 1e-5
    return seconds * (len(points) * (len(points) - 1) / 2) / (SAMPLE * len(others))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dimensions", nargs="*", type=int, default=[40])
    parser.add_argument("--baseline", action="store_true", help="print only the BLAS seconds")
    arguments = parser.parse_args()
    if arguments.baseline:
        return print(*map(baseline, arguments.dimensions))
    print("| Code | Build and verify | Peak memory | BLAS, scaled up |\n|---|--:|--:|--:|")
    for dimension in map(str, arguments.dimensions):
        command = [sys.executable, "-m", "kissing", "records", dimension, "--json"]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            output = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"dimension {dimension} failed")
        # In a process of its own, since a child's peak memory counts that of its parent.
        blas = float(subprocess.check_output([sys.executable, __file__, "--baseline", dimension]))
        name, seconds = json.loads(output)[0]["name"], usage.ru_utime + usage.ru_stime
        figures = f"{seconds:.0f} s | {usage.ru_maxrss / 1024:.0f} MB | {blas:.0f} s"
        print(f"| `{name}` | {figures} |", flush=True)


if __name__ == "__main__":
    main()
