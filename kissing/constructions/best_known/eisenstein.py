"""Ganzhinov's kissing configuration in dimension 10, from 85 lines of C^5."""

from __future__ import annotations

from itertools import combinations, product

import numpy as np

from kissing.core import SphericalCode

# A row (x, y) stands for (x + y sqrt(-3)) / 2.
_POWERS = np.array([[2, 0], [-1, 1], [-1, -1]])
_TIMES_ROOT = np.array([[0, 1], [-3, 0]])
_TWICE_A_SIXTH_TURN = np.array([[1, 1], [-3, 1]])


def ganzhinov_10() -> SphericalCode:
    """510 = 6 * (45 + 40) points (Ganzhinov, arXiv:2207.08266).

    The group U4(2) acts on C^5 with orbits of 45 and 40 lines. Let w be a cube root of unity,
    r = sqrt(-3), and give the last four coordinates weight 2. With a + b + c + d = 0 modulo 3,
    the lines are spanned by

        45:  (0; w^a, -w^b, 0, 0) in any two places,   r (-2; w^a, w^b, w^c, w^d);
        40:  (1; 0, 0, 0, 0),   r (1; w^a, 0, 0, 0) in any place,   (1; w^a, w^b, w^c, w^d).

    Each is multiplied by the six units. A Hermitian cosine above 1/2 is 1/sqrt(3), at a phase 30
    degrees away from every unit, so its real part is at most 1/2.
    """
    one, places = _POWERS[0], np.eye(5, dtype=np.int64)[:, :, None]
    lines = [places[0] * one]
    for exponents in product(range(3), repeat=4):
        if sum(exponents) % 3 == 0:
            phases = _POWERS[list(exponents)]
            lines += [np.vstack([one, phases]), np.vstack([-2 * one, phases]) @ _TIMES_ROOT]
    for power in _POWERS:
        lines += [(places[0] * one + place * power) @ _TIMES_ROOT for place in places[1:]]
        lines += [first * one - second * power for first, second in combinations(places[1:], 2)]
    layers = [np.array(lines)]
    for _ in range(5):
        layers.append(layers[-1] @ _TWICE_A_SIXTH_TURN // 2)
    rays = np.concatenate(layers).reshape(-1, 10)
    form = [1, 3] + [2, 6] * 4
    return SphericalCode(rays, form, claim="1/2", provenance={"construction": "ganzhinov_10"})
