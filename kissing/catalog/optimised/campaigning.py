"""Running the campaign from the stored recipes, and publishing what it found."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

from kissing.catalog import registry
from kissing.catalog.optimised import origins
from kissing.catalog.optimised.hunting import HuntingCampaign
from kissing.catalog.optimised.listing import exact, stored_library
from kissing.errors import InputError, VerificationError
from kissing.genealogy.published import PublishedBound, table_values
from kissing.runs import RunOptions, run_job
from kissing.search.points.campaign import Campaign
from kissing.search.points.recipes import Builder, Library, Listing, Recipe, Seed
from kissing.search.points.standings import MARGIN, Standings, Table

DIMENSIONS = range(9, 33)
LARGEST_SIZE = 1024
PARENTS = (
    "23d4600k2", "18d8358k1", "leech", "16d4320k1", "20d19448k1", "14d1932k1", "32d146880k1",
    "17d5730k1", "15d2564k1", "22d891k3", "24d4096k2", "21d31560k1", "13d1154k1", "12d840k1",
    "11d604k1", "10d510k1", "24d528k3", "25d197589k1", "23d2048c7_23", "shell L16 6",
)  # fmt: skip
_SEED_GAIN = 0.002  # A few hops make up for a smaller gain, so it is not worth storing.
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
    parents: Sequence[str] = PARENTS,
    width: int = 64,
    hunting: float = 0.5,
) -> Campaign:
    """Improve on `library`, by default the stored one, and return the job as it ends.

    The share `hunting` of the time goes to new origins. Some are layers of `parents`, from a beam
    of this `width`. A parent is a catalogue name, or an origin such as "shell K12 6".
    """
    if width < 1 or seed < 0:
        raise InputError(f"the width must be positive and the seed not negative: {width}, {seed}")
    if not 0 <= hunting <= 1:
        raise InputError(f"the share of hunting must be from 0 to 1, not {hunting}")
    library = stored_library() if library is None else library
    named = [name if " " in name else f"code {registry.entry(name).name}" for name in parents]
    for name in named:
        if name.startswith("code ") and origins.named(name[5:]) != name:
            raise InputError(f"{name[5:]} was optimised numerically, so it has no layers")
    job = HuntingCampaign(table, library, named, width, hunting)
    run_job(job, options, seconds=seconds, seed=seed)
    return job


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

    What was listed before keeps its name, and is set beside the new table. Return the recipes that
    did not meet their claims, which are dropped with all that rests on them.
    """
    standings, builder = standings_of(library, table), Builder(origins.load)
    for recipe, listing in library.listed.items():
        if (figure := table.get(library.seeds[recipe][1:3])) is not None:
            library.listed[recipe] = listing._replace(published=figure)
    chosen = []
    for seed in _in_turn(library):
        pair, claim = (seed.dimension, seed.size), _claim(seed)
        if seed.recipe.steps and standings.covers(*pair):
            published = float(standings.published[pair])
            if float(claim) < standings.ours[pair] and published - claim >= MARGIN:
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
    beaten = standings_of(library, table).beaten.sum(axis=1)
    counts = {str(dimension): int(count) for dimension, count in enumerate(beaten) if count}
    library.notes |= {"date": date, "pairs": len(table), "beaten": counts}
    _front(library, table).save(path)
    return failed


def _front(library: Library, table: Table) -> Library:
    """The listed codes, and the seeds that do clearly better, with all that these rest on."""
    standings, seeds = standings_of(library, table), _in_turn(library)
    kept = [seed.recipe for seed in seeds if _is_binary(seed)]
    for seed in seeds:
        pair = seed.dimension, seed.size
        inside = seed.recipe.steps and standings.covers(*pair)
        if inside and seed.cosine < standings.ours[pair] - _SEED_GAIN:
            standings.enter(*pair, seed.cosine)
            kept.append(seed.recipe)
    return library.restricted(kept)


def _in_turn(library: Library) -> list[Seed]:
    """The codes, each after all that can outdo it."""
    return sorted(library.seeds.values(), key=lambda s: (s.dimension, -s.size, s.cosine))


def _is_binary(seed: Seed) -> bool:
    return not seed.recipe.steps and not seed.recipe.origin.startswith("code ")


def _claim(seed: Seed) -> Fraction:
    return Fraction(math.ceil(seed.cosine * _PLACES + 0.1), _PLACES)
