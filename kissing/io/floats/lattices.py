"""Coordinates in which integer rays and their form are both small."""

from __future__ import annotations

import numpy as np

from kissing.exact import ExactArray, independent_rows, integers, inverse

_LARGEST_REDUCED = 64


def in_short_basis(rays: ExactArray, form: ExactArray) -> tuple[ExactArray, ExactArray]:
    """The change to an LLL-reduced basis of the lattice of the rays, and the form in that basis.

    The rays are whole and span the space. `rays @ change` is whole too.
    """
    width = len(form)
    if width > _LARGEST_REDUCED:
        return ExactArray.identity(width), form
    generators = rays[independent_rows(rays)].integers()
    waiting = rays.integers()[np.random.default_rng(0).permutation(len(rays))]
    while True:
        pool = np.vstack([generators, waiting[: 2 * width]])
        generators = integers.from_flint(integers.to_flint(pool).hnf())[:width]
        basis = _reduced(ExactArray.of(generators), form)
        change = inverse(basis)
        for count in (64 * width, len(waiting)):
            remainders = integers.matmul(waiting[:count], change.integers()) % change.denominator
            outside = remainders.any(axis=1).astype(bool)
            waiting = np.vstack([waiting[:count][outside], waiting[count:]])
            if outside.any():
                break
        if not len(waiting):
            return change, basis @ form @ basis.T


def _reduced(basis: ExactArray, form: ExactArray) -> ExactArray:
    gram = integers.to_flint((basis @ form @ basis.T).integers())
    _, transform = gram.lll(transform=True, rep="gram", gram="exact")
    return ExactArray.of(integers.from_flint(transform)) @ basis
