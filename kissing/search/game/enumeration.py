"""numba kernels on coordinates: the candidates of a core, and cores through dense subspaces.

They use plain loops and few numpy calls, which keeps the first compilation short.
"""

from __future__ import annotations

import numpy as np

from kissing.combinatorics.kernels import kernel
from kissing.search.game.rules import TOLERANCE, Floats, Indices

DROPPED = 1 << 30
_OPEN = -1
_SIEVE_SLACK, _SIEVE_ROWS = 1e-4, 48


def congruences(factor: Floats, checks: Floats, progression: tuple[int, int, int]) -> Floats:
    """What the `checks` imply for the first coordinates of a candidate, as a sieve for the walk.

    All cosines are (first + k step) / scale, for the `progression` (first, step, scale) and whole
    k. Each check is a rational combination of the core, and so a congruence on the core's k's. It
    usually needs them all, and cuts no branch before the end. But in Hermite's normal form each
    further congruence needs one fewer. Row d of the result is (v, phase): v . x + phase is whole,
    and v needs no coordinate after d.
    """
    from flint import fmpz_mat

    (first, step, scale), rank = progression, len(factor)
    checks = checks[:: 1 + len(checks) // _SIEVE_ROWS]
    gram, sides = (np.rint(scale * factor @ rows.T).astype(np.int64) for rows in (factor, checks))
    sieve = np.zeros((rank, rank + 1))
    if not (core := fmpz_mat(gram.tolist())).det():
        return sieve
    numerators, denominator = core.solve(fmpz_mat(sides.tolist())).transpose().numer_denom()
    modulus = int(denominator) * step
    rows = [
        [*(step * q for q in reversed(row)), first * (sum(row) - denominator)]
        for row in numerators.tolist()
    ]
    rows += [[modulus * (i == j) for j in range(rank + 1)] for i in range(rank + 1)]
    for depth, row in enumerate(reversed(fmpz_mat(rows).hnf().tolist()[:rank])):
        if row[rank - 1 - depth] != modulus:
            *weights, phase = (int(entry) / modulus for entry in row)
            sieve[depth, :rank] = np.array(weights[::-1]) @ factor * (scale / step)
            sieve[depth, rank] = phase - sum(weights) * first / step
    return sieve


@kernel
def enumerate_shadows(
    factor: Floats,
    checks: Floats,
    starts: Indices,
    choices: Floats,
    windows: Floats,
    closed: bool,
    folded: bool,
    budget: int,
    found: Floats,
    work: Floats,
    tried: Indices,
    sieve: Floats | None = None,
) -> tuple[int, bool]:
    """Write into `found` the vectors of norm at most 1 (`closed`: exactly 1) that fit the rules.

    The walk is depth first along the core's Cholesky `factor`: at depth d the cosine with core
    row d is one of `choices[d]`, and that fixes coordinate d. The other rows, `checks`, are
    sorted so that `starts[d]:starts[d + 1]` need no later coordinate, and cut the branch there.
    So does row d of a `sieve`, which may have no rows: see `congruences`.
    Returns the count, and whether the walk ended within `budget` nodes and the room in `found`.
    `work` (3 rows) and `tried` are zeroed scratch space, one column a depth. `work[2, 0]` is left
    holding the number of products that the walk took.
    """
    last = len(factor) - 1
    x, norm, base = work[0], work[1], work[2]
    count = depth = steps = 0
    while depth >= 0:
        if tried[depth] == choices.shape[1]:
            depth -= 1
            continue
        coordinate = (choices[depth, tried[depth]] - base[depth]) / factor[depth, depth]
        tried[depth] += 1
        total = norm[depth] + coordinate * coordinate
        if total > 1 + TOLERANCE or (closed and depth == last and total < 1 - TOLERANCE):
            continue
        if folded and coordinate < -TOLERANCE and norm[depth] < 1e-12:
            continue
        budget -= 1
        steps += 1
        if budget < 0:
            base[0] = steps
            return count, False
        x[depth] = coordinate
        if sieve is not None and len(sieve) and sieve[depth, depth] != 0:
            product = sieve[depth, last + 1]
            for j in range(depth + 1):
                product += sieve[depth, j] * x[j]
            if abs(product - np.rint(product)) > _SIEVE_SLACK:
                continue
        fits = True
        for row in range(starts[depth], starts[depth + 1]):
            product = 0.0
            steps += 1
            for j in range(depth + 1):
                product += checks[row, j] * x[j]
            fits = False
            for w in range(len(windows)):
                fits |= abs(product - windows[w, 0]) < windows[w, 1] + TOLERANCE
            if not fits:
                break
        if not fits:
            continue
        if depth == last:
            if count == len(found):
                base[0] = steps
                return count, False
            for j in range(last + 1):
                found[count, j] = x[j]
            count += 1
            continue
        depth += 1
        product = 0.0
        for j in range(depth):
            product += factor[depth, j] * x[j]
        norm[depth], base[depth], tried[depth] = total, product, 0
    base[0] = steps
    return count, True


@kernel
def grow_flag(
    points: Floats,
    residuals: Floats,
    probe: Floats,
    noise: Floats,
    greed: float,
    values: Floats,
    core: Indices,
    levels: Indices,
    table: Indices,
    slots: Indices,
) -> int:
    """Choose a core row by row, favouring the row whose span takes in the most points.

    Points whose `residuals` off the span so far are parallel enter it together. They are counted
    in a hash `table` (2 rows, a power of two long), by the angle with `probe`. A group of k wins
    with the odds `k ** greed`, by the Gumbel `noise` (one entry a point), and sends its
    row of least height. If `values` are given, a row with another cosine to the core is dropped.
    Fills in `core`, and `levels`: the depth at which each row enters the span. Returns the rank.
    """
    size, width = points.shape
    mask = table.shape[1] - 1
    for depth in range(width + 1):
        for slot in range(mask + 1):
            table[1, slot] = 0
        best, best_score = -1, -1e30
        for i in range(size):
            if levels[i] != _OPEN:
                continue
            height = product = 0.0
            for j in range(width):
                height += residuals[i, j] * residuals[i, j]
                product += residuals[i, j] * probe[j]
            if height < 1e-9 or depth == width:
                levels[i] = depth - 1
                continue
            key = np.int64(product * product / height * 1e8)
            slot = key & mask
            while table[1, slot] and table[0, slot] != key:
                slot = (slot + 1) & mask
            table[0, slot] = key
            table[1, slot] += 1
            slots[i] = slot
            score = greed * np.log(table[1, slot]) + noise[(key + depth) % size]
            if score > best_score:
                best, best_score = slot, score
        if best < 0:
            return depth
        chosen, least, length = 0, 9.0, 1.0
        for i in range(size):
            if levels[i] == _OPEN and slots[i] == best:
                height = 0.0
                for j in range(width):
                    height += residuals[i, j] * residuals[i, j]
                if height + 1e-7 * noise[i] < least:
                    chosen, least, length = i, height + 1e-7 * noise[i], height
        core[depth], levels[chosen] = chosen, depth
        for i in range(size):
            if levels[i] != _OPEN:
                continue
            product = cosine = 0.0
            for j in range(width):
                product += residuals[i, j] * residuals[chosen, j]
                cosine += points[i, j] * points[chosen, j]
            for j in range(width):
                residuals[i, j] -= product / length * residuals[chosen, j]
            fits = len(values) == 0
            for k in range(len(values)):
                fits |= abs(cosine - values[k]) < TOLERANCE
            if not fits:
                levels[i] = DROPPED
    return width
