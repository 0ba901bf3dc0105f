"""Improving a user's own code: polishing it, and filling its holes. Each result is verified."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from kissing.core import SphericalCode, certified, verify
from kissing.core.angle import Bound, Cosine, given_bound, rounded_bound
from kissing.core.measures import angle_and_distance
from kissing.core.operations.rays import cosines_above, primitive
from kissing.errors import InputError, InvalidError
from kissing.exact import ExactArray, Number, NumberLike, concatenate, number, solve
from kissing.numerical.algebraic import (
    DEFAULT_DEGREE,
    MinimalPolynomial,
    check_degree,
    minimal_polynomial,
    spanning_rows,
)
from kissing.numerical.holes import _settled, deepest_holes
from kissing.numerical.invariants import NumericalInvariants
from kissing.numerical.points import Floats, Indices, close_pairs, largest_cosine, noise
from kissing.numerical.polishing import ACCURACY, polish
from kissing.numerical.rounding import exact_code
from kissing.numerical.tolerance import is_numerical

_PLACES = 13
_CONTACT = 1e-9
_SHORT_TEXT = 30
_CENTRING_ROUNDS = 3
_HOLES_A_ROUND = 256


@dataclass(frozen=True, eq=False)
class PolishedCode:
    """A verified `code`, whose claim bounds its cosines. Its `largest` is never above `before`.

    `converged` says that the forces on its contacts balance in floats, which proves nothing.
    """

    code: SphericalCode
    before: Cosine
    largest: Cosine
    converged: bool
    polynomial: MinimalPolynomial | None

    def to_json(self) -> dict[str, Any]:
        """The result in JSON's types. `max_cosine` is exact if it is short, and else rounded up."""
        angle, distance = angle_and_distance(self.largest) or (None, None)
        found = self.polynomial
        return {
            "dimension": self.code.dimension,
            "size": self.code.size,
            "max_cosine": upper_text(self.largest),
            "max_cosine_before": upper_text(self.before),
            "min_angle": angle,
            "min_distance": distance,
            "converged": self.converged,
            "minimal_polynomial": found and str(found),
            "minimal_polynomial_coefficients": found and list(found.coefficients),
            "minimal_polynomial_status": found and ("proved" if found.proved else "guessed"),
        }


def upper_text(cosine: Cosine, places: int = 16) -> str:
    """The cosine if it is a short expression in square roots, and otherwise decimals above it."""
    if (exact := _short(cosine)) is not None and "root" not in str(exact):
        return str(exact)
    scaled = int(_above(cosine, places) * 10**places)
    whole, part = divmod(abs(scaled), 10**places)
    return f"{'-' * (scaled < 0)}{whole}.{part:0{places}d}"


def _short(cosine: Cosine) -> Number | None:
    if cosine.signed_square.bit_length() <= 100 and len(text := str(cosine)) <= _SHORT_TEXT:
        return number(text)
    return None


def _above(cosine: Cosine, places: int) -> Fraction:
    return Fraction(-(-(cosine.fixed_point(128) + 2) * 10**places >> 128), 10**places)


def _claim_for(largest: Cosine) -> Number:
    exact = _short(largest)
    return number(_above(largest, _PLACES)) if exact is None else exact


def _largest(code: SphericalCode) -> Cosine:
    if not isinstance(code, SphericalCode):
        raise InputError(f"a SphericalCode is needed, not {type(code).__name__}: see kissing.load")
    if (largest := verify(code).largest) is None:
        raise InputError("a single point has no largest cosine")
    return largest


def polish_code(
    code: SphericalCode,
    *,
    seconds: float = math.inf,
    max_degree: int = DEFAULT_DEGREE,
    algebraic: bool = False,
) -> PolishedCode:
    """Move a code to the nearby local optimum in its span, and make that an exact, verified code.

    The result is the optimum itself if it is found over the rationals or a quadratic field, or with
    `algebraic` over any field. Otherwise its rays are rounded. `seconds` limits the optimiser, and
    `max_degree` the search for the cosine's minimal polynomial, which 0 turns off.

    >>> cube = SphericalCode([[x, y, z] for x in (1, -1) for y in (1, -1) for z in (1, -1)])
    >>> result = polish_code(cube)
    >>> print(result.largest, "is a root of", result.polynomial)
    -1/7 + 2*sqrt(2)/7 is a root of 7*x^2 + 2*x - 1
    """
    check_degree(max_degree)
    before = _largest(code)
    moved = polish(_parted(code.unit_vectors()), seconds=seconds)
    units, found, converged = moved.points, None, moved.converged
    with suppress(InputError):  # there are too many contacts to look at
        seen = NumericalInvariants(units, _CONTACT)
        converged = _is_at_rest(seen, converged)
        if converged:
            units = _centred(units, seen.rattlers)
            found = minimal_polynomial(units, max_degree=max_degree)
    origin = {"operation": "polish", "parent": code.name or code.provenance.get("source")}
    candidates = []
    if found and found.code and (algebraic or found.code.field.degree <= 2):
        candidates.append(found.code.replace(provenance=origin))
    if largest_cosine(units) < 1 - 10 * ACCURACY:
        candidates.append(exact_code(units, provenance=origin))
    judged = [(_largest(each), each) for each in candidates]
    # A code that was at its optimum already stays as it is, in its own coordinates.
    largest, best = min([(before, code.replace(claim=None)), *judged], key=lambda pair: pair[0])
    claim = _claim_for(largest) if best.claim is None else best.claim
    if claim >= 1:
        raise InputError("two of the points have the same direction, and did not come apart")
    return PolishedCode(certified(best, claim), before, largest, converged, found)


def _parted(units: Floats) -> Floats:
    """Points that all but coincide push each other in no clear direction, so they are given one."""
    twins = np.unique(close_pairs(units, 1 - _CONTACT)[1])
    units[twins] += 0.05 * noise(0, *units.shape)[twins]
    return units


def _centred(units: Floats, rattlers: Indices) -> Floats:
    """Each rattler in the middle of its cage, where it touches nothing and breaks no symmetry."""
    units = units.copy()
    for index in rattlers.tolist() * _CENTRING_ROUNDS:
        others = np.delete(units, index, axis=0)
        middle = _settled(others, units[index])
        if (others @ middle).max() < (others @ units[index]).max():
            units[index] = middle
    return units


def _is_at_rest(seen: NumericalInvariants, balanced: bool) -> bool:
    """Whether some points are held: by forces that the optimiser balanced, or else rigidly."""
    held = seen.without_rattlers()
    if held is None or balanced:
        return held is not None
    tight = NumericalInvariants(held.units, 10 * ACCURACY)
    return held.dimension == seen.dimension and tight.is_rigid(seconds=10)


@dataclass(frozen=True, eq=False)
class CodeHoles:
    """Holes of a code, deepest first. A deeper one may have been missed.

    Attributes:
        points: Unit vectors, in the coordinates of the code's `unit_vectors()`.
        cosines: The largest cosine of each with the code.
        neighbours: How many of the code's points are that near to it.
        rays: For each hole, an exact ray that is proved to keep to `bound`; None if none was found.
    """

    points: Floats
    cosines: Floats
    neighbours: tuple[int, ...]
    rays: tuple[ExactArray | None, ...]
    bound: Number

    def __len__(self) -> int:
        return len(self.points)

    def to_json(self) -> list[dict[str, Any]]:
        return [
            {
                "cosine": float(cosine),
                "angle": math.degrees(math.acos(max(-1.0, min(1.0, cosine)))),
                "neighbours": count,
                "fits": ray is not None,
                "point": point.tolist(),
            }
            for point, cosine, count, ray in zip(
                self.points, self.cosines, self.neighbours, self.rays, strict=True
            )
        ]


def find_holes(
    code: SphericalCode,
    max_cos: NumberLike | Bound | None = None,
    *,
    count: int = 16,
    starts: int = 1024,
    seed: int = 0,
) -> CodeHoles:
    """The deepest holes in a code's span that are reached from `starts` places, and which fit.

    `max_cos` defaults to the code's claim, or else to its own largest cosine. Floats with no exact
    form get their tolerance on top of that.

    >>> holes = find_holes(SphericalCode([[1, 0], [0, 1], [-1, 0]]))
    >>> [ray is not None for ray in holes.rays]
    [True, False, False]
    """
    return _holes(code, _bound(code, max_cos), count, starts, seed)


def fill_holes(
    code: SphericalCode,
    max_cos: NumberLike | Bound | None = None,
    *,
    starts: int = 1024,
    seed: int = 0,
    seconds: float = 60,
) -> SphericalCode:
    """The code followed by holes that fit, deepest first, until none is found or time is up.

    No point moves. The result is verified, and claims the bound, which is as for `find_holes`.

    >>> fill_holes(SphericalCode([[1, 0], [0, 1], [-1, 0]])).size
    4
    """
    if not seconds > 0:
        raise InputError(f"the time budget must be a positive number, not {seconds!r}")
    bound, deadline, filled = _bound(code, max_cos), time.monotonic() + seconds, code
    while time.monotonic() < deadline:
        before = filled.size
        for ray in _holes(filled, bound, _HOLES_A_ROUND, starts, seed).rays:
            if ray is not None and _fits(filled, ray, bound):
                filled = filled._with_rays(concatenate([filled.rays, ray[None]]))
        if filled.size == before:
            break
    if filled.size > code.size:
        origin = {"operation": "holes", "parent": code.name or code.provenance.get("source")}
        origin |= {"floats": code.provenance["floats"]} if is_numerical(code) else {}
        filled = filled.replace(name=None, provenance=origin)
    if max_cos is None and is_numerical(code):
        bound = min(bound, _claim_for(_largest(filled)))
    return certified(filled, bound)


def _bound(code: SphericalCode, max_cos: NumberLike | Bound | None) -> Number:
    given = given_bound(max_cos)
    if given is not None:
        bound = rounded_bound(given, up=False)
    elif is_numerical(code) and code.size > 1:
        seen = NumericalInvariants(code)
        loose = Fraction(float(_largest(code)) + min(seen.tolerance, _CONTACT))
        bound = number(Fraction(math.ceil(loose * 10**_PLACES), 10**_PLACES))
        bound = bound if code.claim is None else max(bound, code.claim)
    else:
        bound = _claim_for(_largest(code)) if code.claim is None else code.claim
    if bound >= 1:
        raise InputError("two of the points have the same direction")
    if not (verdict := verify(code, bound)):
        raise InvalidError(f"the code itself is {verdict}")
    return bound


def _holes(code: SphericalCode, bound: Number, count: int, starts: int, seed: int) -> CodeHoles:
    units = code.unit_vectors()
    found = deepest_holes(units, count, starts=starts, seed=seed)
    near = [
        np.flatnonzero(units @ p > c - _CONTACT)
        for p, c in zip(found.points, found.cosines, strict=True)
    ]
    rays = []
    for point, cosine, touching in zip(found.points, found.cosines, near, strict=True):
        tries = _rays_at(code, units, point, touching) if cosine < float(bound) + _CONTACT else ()
        rays.append(next((ray for ray in tries if _fits(code, ray, bound)), None))
    return CodeHoles(found.points, found.cosines, tuple(map(len, near)), tuple(rays), bound)


def _fits(code: SphericalCode, ray: ExactArray, bound: Number) -> bool:
    dual = code.form @ ray[:, None]
    return not cosines_above(code.rays @ dual, code.norms(), (ray[None] @ dual)[0], bound).any()


def _rays_at(
    code: SphericalCode, units: Floats, point: Floats, touching: Indices
) -> Iterator[ExactArray]:
    """Exact rays for a hole: the one equally far from its neighbours, and then a rounded one."""
    rank = np.linalg.matrix_rank(units[touching], 1e-7)
    basis = touching[spanning_rows(units[touching])[:rank]]
    rays, norms = code.rays[basis], code.norms()[basis].tolist()
    ratios = [_short(Cosine(norm / norms[0])) for norm in norms]
    depth = float(units[basis[0]] @ point)
    if not is_numerical(code) and None not in ratios and len({str(r) for r in ratios}) <= 4:
        with suppress(InputError):  # the lengths need too large a field
            if abs(depth) > _CONTACT:
                heights = ExactArray.of(ratios)[:, None] * (1 if depth > 0 else -1)
                yield primitive(solve(code.products(basis, basis), heights).T @ rays)[0]
    touched, basis = basis, spanning_rows(units)
    weights = np.linalg.solve(units[basis].T, point)
    lengths = [_rough_root(norm) for norm in code.norms()[basis].tolist()]
    factors = [Fraction(weight) / length for weight, length in zip(weights, lengths, strict=True)]
    ray = ExactArray.of([factors]) @ code.rays[basis]
    if abs(depth) <= _CONTACT and not is_numerical(code) and rank < code.dimension:
        # At right angles to its neighbours, it is what their span leaves of the rounded ray.
        along = solve(code.products(touched, touched), rays @ code.form @ ray.T)
        yield primitive(ray - along.T @ rays)[0]
    if code.dimension == code.ambient_dimension:
        entries = [entry.approximate(64) for entry in ray[0].tolist()]
        scale = 2**50 / max(map(abs, entries))
        ray = ExactArray.of([[round(entry * scale) for entry in entries]])
    yield primitive(ray)[0]


def _rough_root(value: Number) -> Fraction:
    top, bottom = value.approximate(64).as_integer_ratio()
    return Fraction(math.isqrt(top * bottom << 128), bottom << 64)
