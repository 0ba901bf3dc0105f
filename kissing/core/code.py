"""A spherical code as rays plus a form."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from kissing.core.angle import Cosine, as_bound
from kissing.core.embedding import unit_vectors
from kissing.core.measures import html_table
from kissing.errors import InputError, printable
from kissing.exact import (
    ArrayLike,
    ExactArray,
    Number,
    NumberField,
    NumberLike,
    echelon_form,
    is_positive_definite,
    rank,
    row_products,
)
from kissing.exact.extension import join

if TYPE_CHECKING:
    from kissing.core.invariants import GramMatrix

MAX_PRODUCTS = 500_000_000
_KEEP: Any = object()


class SphericalCode:
    """A finite set of directions: exact `rays` of any non-zero lengths, and an inner product.

    `form` is a positive definite matrix, its diagonal, or None for the dot product. `claim` is the
    largest cosine that the builder promises. Nothing here checks that promise, or that the
    directions differ: `verify` does. `provenance` is any mapping that JSON can hold.

    To numpy, and when it is iterated or indexed, a code is its float `unit_vectors`. A slice, a
    mask or a list of indices gives the exact `subcode`.

    >>> hexagon = SphericalCode([[2, 0], [1, 1], [-1, 1], [-2, 0], [-1, -1], [1, -1]], form=[1, 3])
    >>> hexagon
    <SphericalCode: 6 points in dimension 2 over Q>
    >>> hexagon.max_cosine()
    1/2
    """

    __slots__ = ("__weakref__", "_claim", "_form", "_known", "_name", "_provenance", "_rays")

    def __init__(
        self,
        rays: ArrayLike,
        form: ArrayLike | None = None,
        *,
        name: str | None = None,
        claim: NumberLike | None = None,
        provenance: Mapping[str, Any] | None = None,
    ) -> None:
        self._rays = _checked_rays(rays)
        self._form = _checked_form(form, self._rays.shape[1])
        self._known: dict[str, Any] = {}
        self._label(name, claim, provenance)

    def _label(self, name: str | None, claim: Any, provenance: Mapping[str, Any] | None) -> None:
        if name is not None and not isinstance(name, str):
            raise InputError(f"name must be text, not {name!r:.60}")
        self._name = name
        self._claim = None if claim is None else as_bound(claim)
        try:
            self._provenance = json.dumps(dict(provenance or {}))
        except (TypeError, ValueError) as error:
            raise InputError(f"provenance must be a mapping that JSON can hold: {error}") from None

    def _with_rays(self, rays: ExactArray) -> SphericalCode:
        """A code with the same form and labels. The form is not checked a second time."""
        code = object.__new__(SphericalCode)
        code._rays, code._form, code._known = rays, self._form, {}
        code._name, code._claim, code._provenance = self._name, self._claim, self._provenance
        return code

    @property
    def rays(self) -> ExactArray:
        """One row a point, of shape `(size, ambient_dimension)`."""
        return self._rays

    @property
    def form(self) -> ExactArray:
        """The matrix of the inner product."""
        return self._form

    @property
    def name(self) -> str | None:
        return self._name

    @property
    def claim(self) -> Number | None:
        """The bound on the cosines that `verify` tests by default."""
        return self._claim

    @property
    def provenance(self) -> dict[str, Any]:
        """A copy of the record of where the code came from."""
        return json.loads(self._provenance)

    @property
    def size(self) -> int:
        """The number of rays."""
        return len(self._rays)

    def __len__(self) -> int:
        return self.size

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False:
            raise InputError("a code holds no floats, so its unit vectors are always a copy")
        return np.asarray(self.unit_vectors(), dtype)

    def __iter__(self) -> Iterator[NDArray[np.float64]]:
        return iter(self.unit_vectors())

    def __getitem__(self, index: Any) -> Any:
        if not isinstance(index, int | np.integer | tuple):
            return self.subcode(index)
        if "unit_vectors" not in self._known:
            self._known["unit_vectors"] = self.unit_vectors()
        return self._known["unit_vectors"][index].copy()

    @property
    def ambient_dimension(self) -> int:
        """The number of coordinates."""
        return self._rays.shape[1]

    @property
    def dimension(self) -> int:
        """The dimension of the span of the points."""
        if "dimension" not in self._known:
            self._known["dimension"] = rank(self._rays)
        return self._known["dimension"]

    @property
    def field(self) -> NumberField:
        """A field that holds the rays and the form. The cosines may need a square root more."""
        return join(self._rays.field, self._form.field)[0]

    def norms(self) -> ExactArray:
        """The product of each ray with itself."""
        if "norms" not in self._known:
            self._known["norms"] = row_products(self._rays, self._rays @ self._form)
        return self._known["norms"]

    def products(self, rows: Any = None, columns: Any = None) -> ExactArray:
        """The inner products between two selections of rays; None selects them all."""
        left, right = (self._rays if at is None else self._rays[at] for at in (rows, columns))
        count = (len(left) if left.ndim == 2 else 1) * (len(right) if right.ndim == 2 else 1)
        if count > MAX_PRODUCTS:
            raise InputError(
                f"{count} inner products are too many to hold (the limit is {MAX_PRODUCTS}): "
                "select rows and columns"
            )
        if left.ndim == right.ndim == 2 and len(right) < len(left):
            return left @ (self._form @ right.T)
        return left @ self._form @ right.T

    def cosine(self, i: int, j: int) -> Any:
        """The exact cosine between two points, as a sympy number."""
        block = self.products([i, j], [i, j])
        return Cosine.between(block[0, 1], block[0, 0], block[1, 1]).to_sympy()

    def max_cosine(self) -> Any:
        """The exact largest cosine over all pairs, as a sympy number; None for a single point."""
        return _invariants().max_cosine(self)

    def unit_vectors(self) -> NDArray[np.float64]:
        """Float coordinates in an orthonormal basis of the span, of shape `(size, dimension)`."""
        code = self.reduced()
        return unit_vectors(code.rays, code.form)

    def gram(self, *, normalized: bool = True) -> GramMatrix:
        """The exact matrix of cosines, or of the rays' own products if not `normalized`."""
        return _invariants().GramMatrix.of_code(self, normalized=normalized)

    def cosines(self) -> tuple[Any, ...]:
        """The cosines between different points, ascending, as sympy numbers."""
        return _invariants().cosines(self)

    def cosine_table(self) -> Any:
        """The different cosines, and for each pair of points the index of its own."""
        return _invariants().cosine_table(self)

    def distance_distribution(self) -> Any:
        """For each cosine, the mean number of points at that cosine from a point."""
        return _invariants().distance_distribution(self)

    def first_statistic(self) -> Any:
        """The multiset of the points' own distance distributions."""
        return _invariants().first_statistic(self)

    def spectrum(self) -> Any:
        """The exact non-zero eigenvalues of the matrix of cosines, with their multiplicities."""
        return _invariants().spectrum(self)

    def is_antipodal(self) -> bool:
        """Whether the opposite of every point is a point."""
        return _invariants().is_antipodal(self)

    def design_strength(self) -> int | float:
        """The largest `t` for which the code is a spherical `t`-design in its span."""
        return _invariants().design_strength(self)

    def is_tight_frame(self) -> bool:
        """Whether the unit vectors are a tight frame of their span."""
        return _invariants().is_tight_frame(self)

    def is_balanced(self) -> bool:
        """Whether the points are in equilibrium under every force law, in Leech's sense."""
        return _invariants().is_balanced(self)

    def contact_graph(self) -> Any:
        """The networkx graph of the pairs at the largest cosine."""
        return _invariants().contact_graph(self)

    def subcode(self, indices: Any) -> SphericalCode:
        """The points chosen by indices, a mask or a slice. The claim carries over."""
        chosen = indices if isinstance(indices, slice | np.ndarray) else list(indices)
        try:
            rays = self._rays[np.arange(self.size)[chosen]]
        except IndexError as error:
            raise InputError(f"cannot select from {self.size} points: {error}") from None
        origin = {"operation": "subcode", "parent": self._name or self.provenance}
        return self._with_rays(_checked_rays(rays)).replace(name=None, provenance=origin)

    def reduced(self) -> SphericalCode:
        """The same code, with as many coordinates as its dimension."""
        if self.dimension == self.ambient_dimension:
            return self
        basis, pivots = echelon_form(self._rays)
        return SphericalCode(
            self._rays[:, pivots],
            basis @ self._form @ basis.T,
            name=self._name,
            claim=self._claim,
            provenance=self.provenance,
        )

    def replace(
        self,
        *,
        name: str | None = _KEEP,
        claim: NumberLike | None = _KEEP,
        provenance: Mapping[str, Any] | None = _KEEP,
    ) -> SphericalCode:
        """The same points under other labels."""
        code = self._with_rays(self._rays)
        code._known = self._known
        code._label(
            self._name if name is _KEEP else name,
            self._claim if claim is _KEEP else claim,
            self.provenance if provenance is _KEEP else provenance,
        )
        return code

    def __eq__(self, other: object) -> bool:
        """Whether the rays, in order, and the forms are equal. Labels do not count."""
        if not isinstance(other, SphericalCode):
            return NotImplemented
        return self._form == other._form and self._rays == other._rays

    def __hash__(self) -> int:
        return hash((self._rays.shape, self._rays[:64]))

    def __repr__(self) -> str:
        name = f" {printable(self._name)}" if self._name else ""
        claim = f", claims cosines <= {self._claim}" if self._claim is not None else ""
        points = f"{self.size} point{'s' * (self.size != 1)} in dimension {self.dimension}"
        return f"<SphericalCode{name}: {points} over {self.field}{claim}>"

    def _repr_html_(self) -> str:
        rows = {"points": self.size, "dimension": self.dimension, "field": self.field}
        return html_table(self._name or "SphericalCode", rows | {"claims cosines <=": self._claim})


def _invariants() -> Any:
    """The one seam through which a code's methods reach the modules that are built on it."""
    from kissing.core import invariants

    return invariants


def _checked_rays(data: ArrayLike) -> ExactArray:
    rays = ExactArray.of(data)
    if rays.ndim != 2 or 0 in rays.shape:
        raise InputError(f"rays must be a matrix with at least one row, not of shape {rays.shape}")
    present = rays.numerators.any(axis=(0, 2))
    if not present.all():
        raise InputError(f"row {int(present.argmin())} is zero, so it is no point of a sphere")
    return rays


def _checked_form(data: ArrayLike | None, width: int) -> ExactArray:
    if data is None:
        return ExactArray.identity(width)
    form = ExactArray.of(data)
    if form.shape not in ((width,), (width, width)):
        raise InputError(f"rays with {width} coordinates cannot have a form of shape {form.shape}")
    form = ExactArray.diagonal_matrix(form) if form.ndim == 1 else form
    if not is_positive_definite(form):
        raise InputError(f"the form must be symmetric and positive definite, and {form!r} is not")
    return form
