"""Running the campaign from the stored recipes, and publishing what it found."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

from kissing.catalog.optimised import hunting, origins
from kissing.catalog.optimised.listing import exact, stored_library
from kissing.errors import InputError, VerificationError
from kissing.genealogy.published import PublishedBound, table_values
from kissing.runs import RunOptions, run_job
from kissing.search.points.campaign import MARGIN, Campaign, Standings, Table
from kissing.search.points.recipes import Builder, Library, Listing, Recipe, Seed

DIMENSIONS = range(9, 33)
LARGEST_SIZE = 1024
_PLACES = 10**5  # A claim has five decimals, and at least a tenth of the last as its margin.


def targets(
    rows: Iterable[PublishedBound], dimensions: range = DIMENSIONS, largest: int = LARGEST_SIZE
) -> Table:
    """The cosine that published rows list or imply for each pair of the campaign."""
    return {
        (dimension, size): float(row.max_cosine)
        for (dimension, size), row in table_values(tuple(rows)).items()
        if dimension in dimensions and 1 < size <= largest
    }


def run_campaign(
    table: Table,
    library: Library | None = None,
    options: RunOptions | None = None,
    *,
    seconds: float | None = None,
    seed: int = 0,
    parents: Sequence[str] = (),
    width: int = 64,
) -> Campaign:
    """Improve on `library`, by default the stored one. Each of `parents` is hunted in first.

    A parent is a catalogue name, or a binary code such as "extended 31 2461".
    """
    if width < 1 or seed < 0:
        raise InputError(f"the width must be positive and the seed not negative: {width}, {seed}")
    library = stored_library() if library is None else library
    library.add(origins.catalogue_seeds())
    named = [name if " " in name else origins.named(name) for name in parents]
    job = _Hunting(table, library, named, width)
    run_job(job, options, seconds=seconds, seed=seed)
    return job


class _Hunting(Campaign):
    def __init__(self, table: Table, library: Library, parents: list[str], width: int) -> None:
        super().__init__(table, library, origins.load)
        self._parents, self._width = parents, width
        for parent in parents:
            origins.parent_code(parent)

    def begin(self) -> None:
        library, began = self.library, time.process_time()
        library.add(origins.binary_seeds(range(3, min(len(self.standings.ours) + 4, 37))))
        known = {_figures(seed) for seed in library.seeds.values()}
        for parent in self._parents:
            hunt = self._width, self.run.seed + self.run.issued
            for found in hunting.filled_layers(parent, self.standings, *hunt, self.run.is_over):
                if _figures(found) not in known:
                    known.add(_figures(found))
                    library.add([found])
            library.notes.setdefault("hunts", []).append([parent, *hunt])
        self.spend(time.process_time() - began)
        super().begin()


def _figures(seed: Seed) -> tuple[int, int, int]:
    return seed.dimension, seed.size, round(seed.cosine * 1e5 * math.pi)


def standings_of(library: Library, table: Table) -> Standings:
    """The table beside the catalogue and the listed codes, each at its claim."""
    standings = Standings(table)
    for seed in origins.catalogue_seeds():
        standings.enter(seed.dimension, seed.size, seed.cosine)
    for recipe, listing in library.listed.items():
        seed = library.seeds[recipe]
        standings.enter(seed.dimension, seed.size, float(Fraction(listing.claim)))
    return standings


def publish(
    library: Library,
    table: Table,
    path: str | os.PathLike[str],
    date: str,
    progress: Callable[[int, int], None] | None = None,
) -> list[Recipe]:
    """List the codes that beat the table, each rebuilt from its origin and verified, and save.

    What was listed before stays listed. Return the recipes that did not meet their claims, which
    are dropped with all that rests on them.
    """
    standings, builder = standings_of(library, table), Builder(origins.load)
    chosen = []
    for seed in sorted(library.seeds.values(), key=lambda s: (s.dimension, -s.size, s.cosine)):
        pair, claim = (seed.dimension, seed.size), _claim(seed)
        if seed.recipe.steps and standings.covers(*pair):
            published = float(standings.published[pair])
            if claim < standings.ours[pair] and published - claim >= MARGIN:
                standings.enter(*pair, float(claim))
                chosen.append((seed.recipe, Listing(str(claim), published)))
    failed = []
    for done, (recipe, listing) in enumerate(sorted(chosen), 1):
        try:
            exact(builder, recipe, listing.claim)
            library.listed[recipe] = listing
        except VerificationError:
            failed.append(recipe)
        if progress is not None:
            progress(done, len(chosen))
    for recipe in [r for r in library.seeds if any(r.rests_on(other) for other in failed)]:
        del library.seeds[recipe]
        library.listed.pop(recipe, None)
    beaten = standings_of(library, table).beaten().sum(axis=1)
    counts = {str(dimension): int(count) for dimension, count in enumerate(beaten) if count}
    library.notes |= {"date": date, "pairs": len(table), "beaten": counts}
    library.save(path)
    return failed


def _claim(seed: Seed) -> Fraction:
    return Fraction(math.ceil(seed.cosine * _PLACES + 0.1), _PLACES)
