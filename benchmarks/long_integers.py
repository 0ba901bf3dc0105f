"""CPU time of a verdict and its report on 200 rows of 20,000-digit integers."""

import random
import time

import numpy as np

from kissing import SphericalCode, load, verify

SIZE = 10**20_000
draw = random.Random(0).randrange


def drawn(width, size):
    return np.array([[draw(-size, size) for _ in range(width)] for _ in range(200)], object)


def main():
    roots = load("e8").rays.integers()[:200].astype(object)
    cases = {
        "Random, in dimension 24": drawn(24, SIZE),
        "Random, in dimension 200": drawn(200, SIZE),
        "Roots of E8, changed in the last digit": roots * SIZE + drawn(8, 9),
    }
    for name, rows in cases.items():
        start = time.process_time()
        verify(SphericalCode(rows)).report()
        print(f"| {name} | {time.process_time() - start:.1f} |")


if __name__ == "__main__":
    main()
