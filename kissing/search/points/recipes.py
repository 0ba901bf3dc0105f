"""Codes held as recipes: an origin that the caller can load, and steps. And a file of them."""

from __future__ import annotations

import json
import math
import os
from collections import OrderedDict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from kissing.errors import InputError
from kissing.files import read_limited, write_text
from kissing.numerical.points import Floats
from kissing.search.points.steps import STARTS, Step, as_seed

VERSION = 1
_HELD_BYTES = 400_000_000
_LARGEST_FILE = 200_000_000

Loader = Callable[[str], Floats]
"""Gives the unit vectors of an origin. It goes to the workers, so it must be picklable."""


class Recipe(NamedTuple):
    """The code named by `origin`, changed by `steps`. With no origin, the first step starts."""

    origin: str = ""
    steps: tuple[Step, ...] = ()

    def then(self, step: Step) -> Recipe:
        return (
            Recipe("", (step,)) if step.way in STARTS else Recipe(self.origin, (*self.steps, step))
        )

    @property
    def parent(self) -> Recipe:
        return Recipe(self.origin, self.steps[:-1])

    def rests_on(self, other: Recipe) -> bool:
        return Recipe(self.origin, self.steps[: len(other.steps)]) == other

    def to_json(self) -> dict[str, Any]:
        return {"origin": self.origin, "steps": [list(step) for step in self.steps]}


class Seed(NamedTuple):
    """A code to start from, with its figures in floats, and the CPU `seconds` of all its steps."""

    recipe: Recipe
    dimension: int
    size: int
    cosine: float
    seconds: float = 0.0


class Builder:
    """Turns recipes into points. It holds the latest, as recipes share their first steps."""

    def __init__(self, load: Loader | None) -> None:
        self.load, self._bytes = load, 0
        self._held: OrderedDict[Recipe, Floats] = OrderedDict()

    def __reduce__(self) -> tuple[Any, ...]:
        return Builder, (self.load,)

    def __call__(self, recipe: Recipe) -> Floats | None:
        """None for the empty recipe."""
        if recipe in self._held:
            self._held.move_to_end(recipe)
            return self._held[recipe]
        if recipe.steps:
            result = recipe.steps[-1].take(self(recipe.parent))
            assert result is not None
            return self.hold(recipe, result.points)
        if recipe.origin and self.load is None:
            raise InputError(f"nothing was given that loads the seed {recipe.origin!r:.80}")
        return (
            self.hold(recipe, as_seed(self.load(recipe.origin)))
            if self.load and recipe.origin
            else None
        )

    def held(self, recipe: Recipe) -> Floats | None:
        return self._held.get(recipe)

    def hold(self, recipe: Recipe, points: Floats) -> Floats:
        self._bytes += 0 if recipe in self._held else points.nbytes
        self._held[recipe] = points
        while self._bytes > _HELD_BYTES:
            self._bytes -= self._held.popitem(last=False)[1].nbytes
        return points


class Listing(NamedTuple):
    """A code that was rebuilt and proved to meet `claim`, and the `published` cosine beside it."""

    claim: str
    published: float


@dataclass
class Library:
    """`seeds`, each with all its ancestors; those that are `listed`; and the campaign's `notes`."""

    seeds: dict[Recipe, Seed] = field(default_factory=dict)
    listed: dict[Recipe, Listing] = field(default_factory=dict)
    notes: dict[str, Any] = field(default_factory=dict)

    def add(self, seeds: Iterable[Seed]) -> None:
        for seed in seeds:
            self.seeds.setdefault(seed.recipe, seed)

    def restricted(self, recipes: Iterable[Recipe]) -> Library:
        """These codes, the listed ones and their ancestors."""
        kept = {
            Recipe(r.origin, r.steps[:k])
            for r in (*recipes, *self.listed)
            for k in range(len(r.steps) + 1)
        }
        seeds = {recipe: seed for recipe, seed in self.seeds.items() if recipe in kept}
        return Library(seeds, dict(self.listed), dict(self.notes))

    def to_json(self) -> dict[str, Any]:
        """One row a code, each followed by its descendants. A row begins with its number of steps.

        An origin is `[0, text, dimension, size, cosine]`. A step from the last row with one step
        fewer is `[steps, step, cosine, seconds]`, and for a listed code also its `Listing`.
        """
        rows: list[list[Any]] = []
        for recipe, seed in sorted(self.seeds.items()):
            cosine = math.ceil(seed.cosine * 1e7 - 1e-3) / 1e7
            if recipe.steps:
                figures = cosine, round(seed.seconds, 2), *self.listed.get(recipe, ())
                rows.append([len(recipe.steps), list(recipe.steps[-1]), *figures])
            else:
                rows.append([0, recipe.origin, seed.dimension, seed.size, cosine])
        return {"version": VERSION, "notes": self.notes, "codes": rows}

    @staticmethod
    def from_json(data: Any, source: object = "the recipes") -> Library:
        if not isinstance(data, dict) or not isinstance(data.get("codes"), list):
            raise InputError(f"{source} is not a file of recipes")
        if data.get("version") != VERSION:
            raise InputError(
                f"{source} has the format version {data.get('version')!r:.20}, not {VERSION}"
            )
        library, last = Library(notes=dict(data.get("notes", {}))), Recipe()
        for place, row in enumerate(data["codes"]):
            try:
                last = library._read_row(row, last)
            except (TypeError, ValueError, LookupError, ZeroDivisionError) as error:
                raise InputError(f"{source}, code {place}: {error}") from None
        return library

    def _read_row(self, row: Any, last: Recipe) -> Recipe:
        if row[0] == 0:
            _, origin, dimension, size, cosine = row
            seed = Seed(Recipe(str(origin)), int(dimension), int(size), float(cosine))
        else:
            depth, step, cosine, seconds, *listing = row
            step = Step.from_json(step)
            recipe = Recipe(last.origin, last.steps[: depth - 1]).then(step)
            if len(recipe.steps) != depth or not (
                recipe.parent in self.seeds or step.way in STARTS
            ):
                raise InputError("no code before it is its parent")
            seed = Seed(recipe, step.dimension, step.size, float(cosine), float(seconds))
            if listing:
                claim, published = listing
                Fraction(claim)
                self.listed[recipe] = Listing(str(claim), float(published))
        if not (-1 <= seed.cosine <= 1 and seed.dimension > 0 and seed.size > 0):
            raise InputError(f"no code has the figures {seed[1:4]}")
        self.seeds[seed.recipe] = seed
        return seed.recipe

    def save(self, path: str | os.PathLike[str]) -> None:
        content = self.to_json()
        rows = ",\n".join(json.dumps(row, separators=(",", ":")) for row in content.pop("codes"))
        write_text(path, f'{json.dumps(content)[:-1]}, "codes": [\n{rows}\n]}}\n')

    @staticmethod
    def read(path: str | os.PathLike[str]) -> Library:
        text = read_limited(path, "the recipes", _LARGEST_FILE)
        try:
            data = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"cannot read {os.fspath(path)} as JSON: {error}") from None
        return Library.from_json(data, os.fspath(path))
