"""The minimal polynomial of a local optimum's cosine, and an exact code that proves it.

Newton's method takes the equations of the contacts to thousands of bits, and lattice reduction
finds a polynomial with that root: a guess. If the other cosines lie in a small number field too,
the code is built over that field, and the exact verifier decides.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kissing.core import SphericalCode, verify
from kissing.core.angle import Cosine
from kissing.errors import InputError
from kissing.exact import ExactArray, Number, inverse, number, real_roots
from kissing.numerical.invariants import Clusters, NumericalInvariants
from kissing.numerical.points import Floats, Indices
from kissing.numerical.rigidity import has_flex, rigidity_matrix

Fixed = NDArray[np.object_]
"""Python integers that stand for multiples of `2**-bits`."""

DEFAULT_DEGREE = 32
_BITS_A_COEFFICIENT = 64
_GUARD_BITS = 128
_MOST_UNKNOWNS = 2500
_MOST_UNKNOWNS_WITH_STRESS = 1200
_MOST_DIFFERENT_COSINES = 300
_LARGEST_FIELD = 12
_LARGEST_DENOMINATOR = 1000


@dataclass(frozen=True)
class MinimalPolynomial:
    """An irreducible polynomial with integer `coefficients`, from the constant term up.

    If it is `proved`, then `code` lies at the points given and has a root of it, exactly, as its
    largest cosine. That does not prove the code optimal. Otherwise it is a guess from `digits`.
    """

    coefficients: tuple[int, ...]
    digits: int
    code: SphericalCode | None = None

    @property
    def proved(self) -> bool:
        return self.code is not None

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    def __str__(self) -> str:
        text = ""
        for power, c in reversed(list(enumerate(self.coefficients))):
            if c:
                factors = [str(abs(c))] * (abs(c) != 1 or not power)
                factors += [f"x^{power}".removesuffix("^1")] * (power > 0)
                text += (" - " if c < 0 else " + ") * bool(text) + "*".join(factors)
        return text


def minimal_polynomial(
    points: Any, *, max_degree: int = DEFAULT_DEGREE, tolerance: float | None = None
) -> MinimalPolynomial | None:
    """The minimal polynomial of the cosine at a polished code's local optimum; None if not found.

    >>> turns = np.arange(7) * 2 * np.pi / 7
    >>> found = minimal_polynomial(np.column_stack([np.cos(turns), np.sin(turns)]))
    >>> str(found), found.proved
    ('8*x^3 + 4*x^2 - 4*x - 1', True)
    """
    check_degree(max_degree)
    seen = NumericalInvariants(points, tolerance)
    if not max_degree or seen.max_cosine is None:
        return None
    if (code := _rational_code(seen)) is not None:
        top, bottom = number(code.claim or 0).to_fraction().as_integer_ratio()
        return MinimalPolynomial((-top, bottom), 12, code)
    if seen.size * seen.dimension > 4 * _MOST_UNKNOWNS:
        return None
    held = np.delete(np.arange(seen.size), seen.rattlers)
    if not len(held):
        return None
    contacts = np.searchsorted(held, seen.contacts[np.isin(seen.contacts, held).all(axis=1)])
    optimum = _Optimum.near(seen.units[held], contacts)
    for degree in sorted({min(step, max_degree) for step in (4, 12, 32, 64, max_degree)}):
        if optimum is None or not optimum.refine(_bits_for(degree)):
            return None
        if (found := _polynomial(optimum.cosine, degree, optimum.bits)) is not None:
            code = None
            with suppress(InputError):  # the field is beyond our limits
                code = _algebraic_code(optimum, found, seen.units, held)
            return MinimalPolynomial(found, int(0.3 * optimum.bits), code)
    return None


def check_degree(max_degree: int) -> None:
    if not isinstance(max_degree, int) or not 0 <= max_degree <= 200:
        raise InputError(f"the largest degree must be from 0 to 200, not {max_degree!r:.40}")


def _bits_for(degree: int) -> int:
    return (_BITS_A_COEFFICIENT + degree) * (degree + 2) + _GUARD_BITS


def _fixed(values: Floats, bits: int) -> Fixed:
    return np.array([int(value) for value in np.ldexp(values, 60)], dtype=object) << (bits - 60)


def _floats(values: Fixed, bits: int) -> Floats:
    return (values / (1 << bits)).astype(np.float64)


class _Optimum:
    """Unit points whose contacts share one cosine, to any precision.

    The unknowns are the coordinates and the cosine. Where these equations leave a flex, the cosine
    must also be stationary, and the contacts' stresses and the points' loads join the unknowns.
    """

    def __init__(self, units: Floats, contacts: Indices, stressed: bool) -> None:
        self.shape, self.stressed, self.bits = units.shape, stressed, 128
        # A point's length is the product of a pair, as a contact is.
        self.pairs = np.concatenate([contacts, np.repeat(np.arange(len(units)), 2).reshape(-1, 2)])
        self.is_contact = np.arange(len(self.pairs)) < len(contacts)
        cosine = (units[contacts[:, 0]] * units[contacts[:, 1]]).sum(axis=1).mean()
        start = np.append(units.ravel(), cosine)
        if stressed:
            balance = self._constraints(units).toarray().T
            target = -np.eye(len(balance))[-1]
            start = np.append(start, np.linalg.lstsq(balance, target, rcond=1e-6)[0])
        self.unknowns = _fixed(start, self.bits)
        self._solve = self._factorised()

    @staticmethod
    def near(units: Floats, contacts: Indices) -> _Optimum | None:
        if units.size > _MOST_UNKNOWNS:
            return None
        is_spanning = np.linalg.matrix_rank(units, 1e-6) == units.shape[1]
        with suppress(InputError):
            stressed = not is_spanning or has_flex(units, rigidity_matrix(units, contacts), 1e-6)
            if not stressed or units.size + len(contacts) <= _MOST_UNKNOWNS_WITH_STRESS:
                return _Optimum(units, contacts, stressed)
        return None

    @property
    def points(self) -> Fixed:
        return self.unknowns[: np.prod(self.shape)].reshape(self.shape)

    @property
    def cosine(self) -> int:
        return int(self.unknowns[np.prod(self.shape)])

    def _constraints(self, points: Floats) -> Any:
        from scipy.sparse import coo_array, hstack

        count, dimension = len(self.pairs), self.shape[1]
        columns = self.pairs[:, :, None] * dimension + np.arange(dimension)
        places = np.repeat(np.arange(count), 2 * dimension), columns.ravel()
        moves = coo_array((points[self.pairs[:, ::-1]].ravel(), places), (count, points.size))
        return hstack([moves, coo_array(-1.0 * self.is_contact[:, None])]).tocsr()

    def _factorised(self) -> Callable[[Floats], Floats]:
        """The shortest step that cancels a residual, to first order."""
        from scipy.linalg import cho_factor, cho_solve

        values = _floats(self.unknowns, self.bits)
        count = int(np.prod(self.shape))
        jacobian = self._constraints(values[:count].reshape(self.shape))
        if self.stressed:
            weights = np.zeros((self.shape[0], self.shape[0]))
            np.add.at(weights, tuple(self.pairs.T), values[count + 1 :])
            curvature = np.pad(np.kron(weights + weights.T, np.eye(self.shape[1])), (0, 1))
            dense, corner = jacobian.toarray(), np.zeros((len(self.pairs), len(self.pairs)))
            system = np.block([[dense, corner], [curvature, dense.T]])
            return np.linalg.pinv(system, 1e-7).__matmul__
        # The rotations are all of the kernel, and their projector makes the matrix definite.
        points = values[:count].reshape(self.shape)
        turns = np.kron(points @ points.T, np.eye(self.shape[1]))
        turns -= np.einsum("ib,ja->iajb", points, points).reshape(count, count)
        factor = cho_factor((jacobian.T @ jacobian).toarray() + np.pad(turns, (0, 1)))
        return lambda residual: cho_solve(factor, jacobian.T @ residual)

    def _residual(self) -> Fixed:
        points, one = self.points, 1 << self.bits
        first, second = points[self.pairs[:, 0]], points[self.pairs[:, 1]]
        targets = np.array([one, self.cosine], dtype=object)[self.is_contact.astype(int)]
        residual = ((first * second).sum(axis=1) >> self.bits) - targets
        if not self.stressed:
            return residual
        weights = self.unknowns[points.size + 1 :]
        forces = np.zeros(self.shape, dtype=object)
        np.add.at(forces, self.pairs[:, 0], weights[:, None] * second)
        np.add.at(forces, self.pairs[:, 1], weights[:, None] * first)
        total = np.array([one - weights[self.is_contact].sum()], dtype=object)
        return np.concatenate([residual, forces.ravel() >> self.bits, total])

    def refine(self, bits: int) -> bool:
        """Solve to this precision, if the equations allow it. Each step is worked out in floats."""
        if bits <= self.bits:
            return True
        self.unknowns, self.bits = self.unknowns << (bits - self.bits), bits
        before = bits + 8
        while (size := int(np.abs(residual := self._residual()).max()).bit_length()) > 24:
            if size > before - 4:
                return False
            if self.stressed and bits - 48 < size < before < bits:
                self._solve = self._factorised()
            step = _fixed(self._solve(_floats(residual, size)), 60)
            self.unknowns, before = self.unknowns - (step << size >> 60), size
        return True


def _relation(values: Sequence[int], bits: int) -> list[int] | None:
    """Small integers that weigh the values to zero, also in bits that the search did not see."""
    import flint

    hidden = _GUARD_BITS
    rows = [[int(i == j) for j in range(len(values))] + [v >> hidden] for i, v in enumerate(values)]
    reduced = flint.fmpz_mat(rows).lll()
    weights = [int(reduced[0, j]) for j in range(len(values))]
    error = abs(sum(weight * value for weight, value in zip(weights, values, strict=True)))
    return weights if error <= max(map(abs, weights)) << hidden // 2 else None


def _powers(value: int, count: int, bits: int) -> list[int]:
    powers = [1 << bits]
    while len(powers) < count:
        powers.append(powers[-1] * value >> bits)
    return powers


def _polynomial(value: int, degree: int, bits: int) -> tuple[int, ...] | None:
    import flint

    powers = _powers(value, degree + 1, bits)
    if (weights := _relation(powers, bits)) is None:
        return None
    factors = [tuple(map(int, f.coeffs())) for f, _ in flint.fmpz_poly(weights).factor()[1]]
    return min(
        factors,
        key=lambda f: abs(sum(c * p for c, p in zip(f, powers, strict=False))),
        default=None,
    )


def _root(polynomial: Sequence[int], value: int, bits: int) -> Number:
    near = Fraction(value, 1 << bits)
    return min(real_roots(polynomial), key=lambda root: abs(root.approximate(128) - near))


def spanning_rows(units: Floats) -> Indices:
    """As many rows as there are columns, each the farthest from the span of those before it."""
    from scipy.linalg import qr

    return qr(units.T, mode="r", pivoting=True)[1][: units.shape[1]]


def _attaining(cosines: Any, basis: Indices, cosine: Number) -> SphericalCode | None:
    """The code with these cosines to some of its points, if its largest is exactly `cosine`."""
    rays = ExactArray.of(cosines.tolist())
    with suppress(InputError):  # the cosines within the basis are no Gram matrix
        code = SphericalCode(rays, inverse(rays[basis]))
        if verify(code, cosine).largest == Cosine.of(cosine):
            return code.replace(claim=cosine)
    return None


def _rational_code(seen: NumericalInvariants) -> SphericalCode | None:
    """The exact code, if all its cosines are simple fractions. That needs no more digits."""
    basis = spanning_rows(seen.units)
    rough = seen.units @ seen.units[basis].T
    found = Clusters.of(rough, seen.tolerance)
    if len(found.means) > _MOST_DIFFERENT_COSINES:
        return None
    values = [seen.max_cosine or 0.0, *found.means.tolist()]
    simple = [Fraction(value).limit_denominator(_LARGEST_DENOMINATOR) for value in values]
    errors = np.abs(np.array(simple, dtype=float) - values)
    if errors.max() > seen.tolerance or errors[0] > 1e-11:
        return None
    entries = np.array(simple[1:], dtype=object)[found.labels(rough)]
    return _attaining(entries, basis, number(simple[0]))


def _algebraic_code(
    optimum: _Optimum, polynomial: tuple[int, ...], units: Floats, held: Indices
) -> SphericalCode | None:
    """The code over a number field. Its rattlers get rational coordinates."""
    degree, dimension = len(polynomial) - 1, units.shape[1]
    if degree > _LARGEST_FIELD or np.linalg.matrix_rank(units[held], 1e-6) < dimension:
        return None
    basis = spanning_rows(units[held])
    rough = units @ units[held[basis]].T
    labels = Clusters.of(rough[held], 1e-7).labels(rough[held])
    first = np.unique(labels, return_index=True)[1]
    if len(first) > _MOST_DIFFERENT_COSINES:
        return None
    entries = None
    for most in sorted({degree, min(4 * degree, _LARGEST_FIELD)}):
        if entries is None and optimum.refine(_bits_for(most) + 64 * most):
            rows, columns = np.divmod(first, dimension)
            products = (optimum.points[rows] * optimum.points[basis[columns]]).sum(axis=1)
            values = [optimum.cosine, *(products >> optimum.bits)]
            entries = _in_one_field(values, most, optimum.bits)
    if entries is None or sum((c * entries[0] ** k for k, c in enumerate(polynomial)), number(0)):
        return None
    cosines = np.array([[number(Fraction(round(x * 2**50), 2**50)) for x in row] for row in rough])
    cosines[held] = np.array(entries[1:], dtype=object)[labels]
    return _attaining(cosines, held[basis], entries[0])


def _in_one_field(values: list[int], most: int, bits: int) -> list[Number] | None:
    """Exact numbers for the values, in a field of degree at most `most` that grows as it must."""
    found: list[Number] = []
    generator, root, powers = 0, number(0), [1 << bits]
    while len(found) < len(values):
        value = values[len(found)]
        weights = _relation([value, *powers], bits)
        if weights is not None and weights[0]:
            total = number(0)
            for weight in reversed(weights[1:]):
                total = total * root + weight
            found.append(total / -weights[0])
            continue
        for factor in (1, 2, 3):  # a sum generates both fields, but for a few unlucky factors
            polynomial = _polynomial(generator + factor * value, most, bits)
            if polynomial is None:
                return None
            if len(polynomial) - 1 > len(powers):
                break
        else:
            return None
        generator += factor * value
        root, found = _root(polynomial, generator, bits), []
        powers = _powers(generator, len(polynomial) - 1, bits)
    return found
