import json
from dataclasses import replace

import networkx
import numpy as np
import pytest

from kissing import SphericalCode, catalog, load, verify
from kissing.cli.main import main
from kissing.combinatorics import PermutationGroup
from kissing.constructions import root_system
from kissing.constructions.midpoint.geometry import frame_geometry, tail_system
from kissing.constructions.midpoint.recipes import NO_RAYS, Recipe, stored_recipe
from kissing.core import Problem, Strategy
from kissing.errors import InputError
from kissing.search import OrbitSearch
from kissing.search.orbit.completion import Completer
from kissing.search.orbit.frames import whole_bases
from kissing.search.orbit.groups import Subgroup
from kissing.search.orbit.midpoints import piece_graph, retrace
from kissing.search.orbit.points import PointPool
from kissing.search.orbit.strategy import orbit_search_for
from kissing.search.orbit.walk import Step, advance, origin, replay


def test_sampled_subgroups_are_groups_of_symmetries():
    graph, random = piece_graph("D3"), np.random.default_rng(0)
    tables, group, orders = graph.graph, Subgroup.trivial(graph.sampler.degree), []
    while (larger := next(graph.sampler.enlargements(group, 100, random), None)) is not None:
        group = larger
        orders.append(len(group))
        assert PermutationGroup(group.generators).order == len(np.unique(group.elements, axis=0))
    assert len(orders) > 1
    assert len(group.shrunk(random)) < len(group)
    for sites, labels in zip(*graph.actions(group.generators), strict=True):
        assert np.array_equal(tables.relation[sites[::50]][:, sites], tables.relation[::50])
        assert np.array_equal(tables.clash[:, labels][:, :, labels], tables.clash)
        assert np.array_equal(tables.partner[sites], sites[tables.partner])


@pytest.mark.parametrize("tails", ["D3", pytest.param("E7", marks=pytest.mark.slow)])
def test_every_packing_of_pieces_meets_the_hypotheses(tails):
    graph = piece_graph(tails)
    steps = [Step("fresh", 1, 1), Step("grow", 2, 1), Step("polish", 3, 1)]
    packing = replay(graph, steps)
    pieces, axes = graph.chosen(packing.vertices)
    assert len(pieces)
    assert Recipe(tails, pieces, axes, NO_RAYS).build().size == 196560 + 64 * packing.weight
    assert np.array_equal(replay(graph, packing.lineage).vertices, packing.vertices)
    with pytest.raises(InputError, match="'hop' is no kind"):
        advance(graph, packing, Step("hop", 0, 1))


@pytest.mark.slow
def test_pieces_carry_over_to_larger_tails():
    lower, graph = stored_recipe(27), piece_graph("E7")
    pieces, axes = graph.chosen(graph.vertices_of(lower))
    size = Recipe("E7", pieces, axes, NO_RAYS).build().size
    assert size == 196560 + 128 * len(lower.pieces) + 64 * len(lower.axes)
    with pytest.raises(InputError, match="do not lie among"):
        piece_graph("D3").vertices_of(stored_recipe(28))


def test_pieces_carry_over_to_the_next_rank():
    lower, graph = stored_recipe(26), piece_graph("D3")
    pieces, axes = graph.chosen(graph.vertices_of(lower))
    size = Recipe("D3", pieces, axes, NO_RAYS).build().size
    assert size == 196560 + 128 * len(lower.pieces) + 64 * len(lower.axes)


def test_whole_bases_fill_the_frames_that_gain():
    held = np.where(np.arange(135) % 2, 4, 6)
    axes = whole_bases("D6", held, 4, np.random.default_rng(0))
    frames, counts = np.unique(axes[:, 0], return_counts=True)
    assert len(frames) >= 5
    assert set(counts) == {6}
    assert set(held[frames]) == {4}
    tails = tail_system("D6").axes[axes[:, 1]]
    largest = np.abs(tails @ tails.T) + frame_geometry().reach[axes[:, 0]][:, axes[:, 0]]
    assert np.triu(largest, 1).max() == 16


@pytest.mark.parametrize("rank", [5, 6, 7])
def test_the_rows_of_a_reflection_fit_beside_every_piece(rank):
    plain, system = tail_system(f"D{rank}"), tail_system(f"D{rank}+")
    mirrored = system.axes[len(plain.axes) :]
    assert len(mirrored) == rank * 2 ** (rank - 1)
    # At norm 16 their products with the tails are at most 8, which is what near frames need.
    norms = (mirrored**2).sum(axis=1, keepdims=True)
    assert (16 * (mirrored @ system.roots.T) ** 2 <= 64 * norms).all()


def test_two_frames_take_whole_bases_in_five_dimensions():
    held = np.full(135, 4)
    assert len(whole_bases("D5", held, 8, np.random.default_rng(0))) == 0
    assert len(whole_bases("D5+", held, 8, np.random.default_rng(0))) == 10


@pytest.mark.parametrize("whole", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_completion_counts_what_the_construction_builds(whole, request):
    if not whole:
        request.getfixturevalue("few_sites")
    stored = stored_recipe(26)
    completer = Completer(Recipe("D2", stored.pieces[:30], stored.axes, NO_RAYS))
    state = completer.layers.ends
    for kind in ("rows", "wall", "plant", "row", "turn", "flat", "warm"):
        state = completer.advance(state, Step(kind, 0, 10))
    code = replace(completer.recipe, extra=completer.layers.extra(state)).build()
    gain = completer.layers.gain(state)
    assert gain > 68
    assert code.size == 196560 + 128 * 30 + 64 * len(stored.axes) + gain
    assert verify(code if whole else code.subcode(slice(-20_000, None)), "1/2")


def test_it_is_a_strategy_for_subsets_of_a_code():
    strategy = OrbitSearch(inside=root_system("E8"))
    assert isinstance(strategy, Strategy)
    code = strategy.run(Problem(8, cosines=["-1/2", "0"]), episodes=40).best
    assert code.size == 12  # Four orthogonal triangles.
    assert code.provenance["strategy"] == "orbit"


def test_a_pool_with_no_symmetry_is_still_searched():
    rays = np.random.default_rng(0).integers(-9, 10, size=(14, 3))
    fits = networkx.from_numpy_array(rays @ rays.T <= 0)
    best = OrbitSearch(inside=SphericalCode(rays), effort=4).run(Problem(3, 0), episodes=50).best
    assert best.size == max(map(len, networkx.find_cliques(fits)))


def test_a_start_is_found_in_the_pool_and_kept():
    roots, problem = root_system("D4"), Problem(4, 0)
    pool = PointPool(roots, problem)
    vertices = pool.vertices_of(roots.subcode([5]))
    assert vertices.tolist() == [5]
    assert advance(pool, origin(pool, vertices, 1), Step("polish", 0, 2)).weight == 8
    with pytest.raises(InputError, match="not in the pool"):
        pool.vertices_of(SphericalCode([[1, 2, 3, 4]], roots.form))


def test_a_resumed_run_goes_on_as_if_unbroken(tmp_path):
    strategy, problem = OrbitSearch(inside=catalog.get("d4"), effort=2), Problem(4, 0, seed=3)
    strategy.run(problem, episodes=30, out=tmp_path / "parts")
    parts = strategy.run(problem, episodes=45, out=tmp_path / "parts", resume=True)
    whole = strategy.run(problem, episodes=45)
    assert [row.get("mean_size") for row in parts.metrics] == [
        row.get("mean_size") for row in whole.metrics
    ]
    assert parts.best.size == 8


@pytest.mark.parametrize(
    ("problem", "settings", "inputs", "message"),
    [
        (Problem(12), {}, {}, "needs a code to search inside"),
        (Problem(27, "1/3"), {}, {}, "needs a code to search inside"),
        (Problem(27), {"tails": "D4"}, {}, "rank 3, not D4"),
        (Problem(27), {"tails": ["F4"]}, {}, "one of D2 to D7"),
        (Problem(27), {"effort": 0}, {}, "effort must be"),
        (Problem(27), {"below": "yes"}, {}, "true or false"),
        (Problem(26), {"below": True}, {}, "not 25"),
        (Problem(27), {"rivals": 1}, {}, "rivals must be true or false"),
        (Problem(27), {"rivals": True, "tails": "D3"}, {}, "own tails"),
        (Problem(27), {"corrector": "none"}, {}, "not 'corrector'"),
        (Problem(27), {}, {"start": root_system("D4")}, "only inside"),
        (Problem(4, 0), {}, dict.fromkeys(["inside", "start"], root_system("D4")), "does not fit"),
        (Problem(3), {}, {"inside": root_system("D4")}, "spans 4 dimensions"),
        (Problem(4), {"below": True}, {"inside": root_system("D4")}, "not for a given pool"),
    ],
)
def test_refusals(problem, settings, inputs, message):
    with pytest.raises(InputError, match=message):
        orbit_search_for(problem, settings, inputs)


def test_an_unreadable_record_of_a_search_is_refused():
    with pytest.raises(InputError, match="cannot be read"):
        retrace({"walks": [{"tails": "D2", "steps": [["fresh", -1, 3]]}]})


@pytest.mark.slow
def test_the_command_finds_a_code_that_its_seeds_find_again(tmp_path, capsys):
    common = ["search", f"--out={tmp_path / 'run'}", "--json"]
    first = ["--strategy=orbit", "--dim=26", "--episodes=25", "--workers=2"]
    for arguments in (first, ["--resume", "--episodes=45", "--workers=1"]):
        with pytest.raises(SystemExit) as leaving:
            main([*common, *arguments])
        assert leaving.value.code == 0
        report = json.loads(capsys.readouterr().out)
    best = load(tmp_path / "run" / "best.npz")
    assert report["size"] == best.size > 200000
    recipe = best.provenance["recipe"]
    assert retrace(recipe["search"]).to_json() == recipe
