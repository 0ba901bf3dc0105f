"""The inequivalent codes of one dimension, size and bound (Ma et al., arXiv:2511.13391)."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Self

from kissing.core import Problem, SphericalCode
from kissing.core.measures import html_table
from kissing.errors import InputError, InvalidError
from kissing.exact import Number, NumberLike
from kissing.groups.gram_graph import MOST_POINTS
from kissing.groups.linear import require_code
from kissing.io.native import read_npz
from kissing.runs import RunFolder
from kissing.runs.budget import check_count, deadline_after
from kissing.spaces import storage
from kissing.spaces.kinds import (
    NUMERICAL,
    Candidate,
    Kind,
    describe,
    examine,
    first_match,
    own_bound,
)

PATIENCE = 60.0
GROUPINGS = {
    "order": "automorphism_order",
    "cosines": "cosines",
    "spectrum": "spectrum",
    "antipodal": "is_antipodal",
}


class ConfigurationSpace:
    """Verified codes of `size` points that fit in `dimension`, no two of them isometric.

    Iterating gives the `Kind`s, the most symmetric first. Up to 6000 points a code is new exactly
    when it is isometric to none that is held. Above that, each search for an isometry or for a
    group gets `patience` seconds, and a code that is not proved to be new is left out.

    >>> from kissing.constructions import root_system
    >>> space = ConfigurationSpace(3, 12, "1/2")
    >>> space.add(root_system("A3")), space.add(root_system("D3")), len(space)
    (True, False, 1)
    >>> space[0].automorphism_order, space[0].spectrum
    (48, (('4', 3),))
    """

    def __init__(
        self,
        dimension: int,
        size: int,
        max_cosine: NumberLike = "1/2",
        *,
        patience: float = PATIENCE,
    ) -> None:
        check_count("size", size)
        deadline_after(patience)
        problem = Problem(dimension, max_cosine)
        self.dimension, self.size, self.max_cosine = (
            problem.dimension,
            int(size),
            problem.max_cosine,
        )
        if self.max_cosine >= 1:
            raise InputError(f"max_cosine must be below 1, not {self.max_cosine}")
        self.patience = patience
        self._kinds: list[Kind] = []
        self._by_key: dict[str, list[Kind]] = {}
        self._ranked: list[Kind] = []
        self._folder: Path | None = None

    @classmethod
    def of(
        cls, codes: SphericalCode | Iterable[SphericalCode], max_cosine: NumberLike | None = None
    ) -> Self:
        """The space of some codes. The bound is by default their largest claim or cosine."""
        listed = [codes] if isinstance(codes, SphericalCode) else list(codes)
        space = cls(*parameters_of(listed, max_cosine))
        for code in listed:
            space.add(code)
        return space

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Open a file that `save` wrote or the folder of `explore`, and check its checksums.

        The run folder of a search gives the space of its best codes.
        """
        folder = RunFolder(path)
        if not storage.holds_space(path) and (best := folder.best()) is not None:
            return cls.of([best, *folder.codes(best.size).values()])
        stored = storage.read(path)
        if len(stored.unindexed) > 1:
            raise InputError(
                f"cannot read the space {os.fspath(path)}: {storage.INDEX} lacks "
                f"{len(stored.unindexed)} of its codes; --resume will index them again"
            )
        space = cls(stored.dimension, stored.size, stored.max_cosine)
        for kind in stored.kinds:
            space._admit(kind)
        for file in stored.unindexed:
            space.add(read_npz(file))
        return space

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the space as one file, atomically."""
        storage.write_file(path, self.parameters, self._kinds)

    @property
    def parameters(self) -> tuple[int, int, Number]:
        """The dimension, the size and the bound."""
        return self.dimension, self.size, self.max_cosine

    @property
    def count_is_lower_bound(self) -> bool:
        """Whether the codes that were added may be of more kinds than are held."""
        return self.size > MOST_POINTS or NUMERICAL in self._by_key

    def add(self, code: SphericalCode) -> bool:
        """Verify a code, and keep it if it is of a new kind. Returns whether it is."""
        candidate = self._examined(code)
        if self._match(candidate) is not None:
            return False
        self._admit(describe(candidate, self.patience))
        return True

    def find(self, code: SphericalCode) -> Kind | None:
        """The kind of a code, or None if the space lacks it."""
        if require_code(code).size != self.size or code.dimension > self.dimension:
            return None
        try:
            return self._match(self._examined(code))
        except InvalidError:
            return None

    def merge(self, other: ConfigurationSpace) -> int:
        """Add the kinds of another space, each verified again. Returns how many are new."""
        if not isinstance(other, ConfigurationSpace):
            raise InputError(f"only a ConfigurationSpace can be merged, not {other!r:.60}")
        if other.size != self.size or other.dimension > self.dimension:
            raise InputError(f"cannot merge {other} into {self}")
        before = len(self)
        for kind in other.by_arrival():
            if any(rival.data == kind.data for rival in self._rivals(kind.key)):
                continue
            kind = replace(kind, max_cosine=self.max_cosine)
            code = self._fitting(kind.code)
            if not self._rivals(kind.key) or self._match(self._examined(code)) is None:
                self._admit(kind)
        return len(self) - before

    def grouped(self, by: str = "order") -> dict[Hashable, list[Kind]]:
        """The kinds by `order`, `cosines`, `spectrum` or `antipodal`, the stars' group first."""
        if by not in GROUPINGS:
            raise InputError(f"kinds are grouped by {', '.join(GROUPINGS)}, not by {by!r:.40}")
        groups: dict[Hashable, list[Kind]] = {}
        for kind in self:
            groups.setdefault(getattr(kind, GROUPINGS[by]), []).append(kind)
        return groups

    def by_arrival(self) -> list[Kind]:
        """The kinds in the order of their numbers."""
        return list(self._kinds)

    def __len__(self) -> int:
        return len(self._kinds)

    def __getitem__(self, index: int) -> Kind:
        return self._stars_first()[index]

    def __iter__(self) -> Iterator[Kind]:
        return iter(self._stars_first())

    def __contains__(self, code: object) -> bool:
        code = code.code if isinstance(code, Kind) else code
        return isinstance(code, SphericalCode) and self.find(code) is not None

    def __or__(self, other: ConfigurationSpace) -> ConfigurationSpace:
        """A new space with the kinds of both, and the larger of their dimensions and bounds."""
        if not isinstance(other, ConfigurationSpace):
            return NotImplemented
        both = ConfigurationSpace(*parameters_of([self, other]), patience=self.patience)
        both.merge(self)
        both.merge(other)
        return both

    def __eq__(self, other: object) -> bool:
        """Whether two spaces have the same parameters and the same kinds, in whatever order."""
        if not isinstance(other, ConfigurationSpace):
            return NotImplemented
        if self.parameters != other.parameters or len(self) != len(other):
            return False
        return all(
            any(rival.data == kind.data for rival in self._rivals(kind.key)) or kind in self
            for kind in other
        )

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        count = f"{'at least ' * self.count_is_lower_bound}{len(self)} kind{'s' * (len(self) != 1)}"
        points = f"{self.size} points in dimension {self.dimension}"
        return f"<ConfigurationSpace: {count} of {points}, cosines <= {self.max_cosine}>"

    def _repr_html_(self) -> str:
        rows = {"points": self.size, "dimension": self.dimension, "cosines <=": self.max_cosine}
        star = self[0].automorphism_order if self._kinds else None
        return html_table("ConfigurationSpace", rows | {"kinds": len(self), "largest group": star})

    def _stars_first(self) -> list[Kind]:
        if len(self._ranked) != len(self._kinds):
            self._ranked = sorted(self._kinds, key=lambda k: (-(k.automorphism_order or 0), k.key))
        return self._ranked

    def _fitting(self, code: SphericalCode) -> SphericalCode:
        if require_code(code).size != self.size or code.dimension > self.dimension:
            raise InputError(
                f"a code of {code.size} points in dimension {code.dimension} does not belong in "
                f"a space of {self.size} points in dimension {self.dimension}"
            )
        return code

    def _examined(self, code: SphericalCode) -> Candidate:
        return examine(self._fitting(code), self.max_cosine)

    def _match(self, candidate: Candidate) -> Kind | None:
        return first_match(candidate, self._rivals(candidate.mark.key), self.patience)

    def _rivals(self, key: str) -> list[Kind]:
        if key == NUMERICAL:
            return list(self._kinds)
        return [*self._by_key.get(key, ()), *self._by_key.get(NUMERICAL, ())]

    def _admit(self, kind: Kind) -> Kind:
        kind = replace(kind, number=len(self._kinds))
        if self._folder is not None:
            storage.append(self._folder, kind)
        self._kinds.append(kind)
        self._by_key.setdefault(kind.key, []).append(kind)
        return kind


def parameters_of(
    sources: Iterable[SphericalCode | ConfigurationSpace], max_cosine: NumberLike | None = None
) -> tuple[int, int, NumberLike]:
    """The dimension, size and bound of the least space that holds some codes and spaces."""
    listed = [s if isinstance(s, ConfigurationSpace) else require_code(s) for s in sources]
    sizes = sorted({source.size for source in listed})
    if len(sizes) != 1:
        found = f"have the sizes {sizes!s:.80}" if sizes else "are none"
        raise InputError(f"a space needs codes of one size, but these {found}")
    if max_cosine is None:
        max_cosine = max(
            s.max_cosine if isinstance(s, ConfigurationSpace) else own_bound(s) for s in listed
        )
    return max(source.dimension for source in listed), sizes[0], max_cosine
