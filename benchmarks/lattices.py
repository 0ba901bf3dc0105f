"""CPU time of minimal vectors from scrambled bases, beside a direct construction of the same."""

import time
from functools import partial

import numpy as np

from kissing import InputError
from kissing.constructions import Lattice, barnes_wall, lattice_shell, leech_shell, minimal_vectors


def scrambled(basis):
    """The basis after 2000 random additions of a multiple of one row to another."""
    change, rng = np.eye(len(basis), dtype=object), np.random.default_rng(0)
    for _ in range(2000):
        i, j = rng.choice(len(change), 2, replace=False)
        change[i] += int(rng.integers(-3, 4)) * change[j]
    return change @ basis


def timed(call):
    start = time.process_time()
    try:
        result = call()
    except InputError as error:
        result = error
    return result, f"{time.process_time() - start:.2f}"


def main():
    print("Compiling, or loading the cache:", timed(partial(minimal_vectors, [[1]]))[1])
    for name, build in (("Barnes-Wall, 32", partial(barnes_wall, 32)), ("Leech", leech_shell)):
        direct, baseline = timed(build)
        basis = scrambled(Lattice(direct.rays).basis)
        digits = len(str(abs(basis.integers()).max()))
        code, seconds = timed(partial(minimal_vectors, basis))
        if not np.array_equal(code.rays.integers(), np.unique(direct.rays.integers(), axis=0)):
            raise SystemExit(f"{name}: the vectors differ from those built directly")
        print(f"| {name} | {digits} | {code.size} | {seconds} | {baseline} |")
    for norm in (48, 320):
        print("Refused:", *timed(partial(lattice_shell, basis, norm=norm)))


if __name__ == "__main__":
    main()
