import numpy as np
import pytest

from kissing import verify
from kissing.constructions.midpoint.recipes import NO_RAYS, Recipe, stored_recipe
from kissing.core import Problem
from kissing.search import OrbitSearch
from kissing.search.orbit.groups import Subgroup
from kissing.search.orbit.midpoints import Completion, piece_graph, retrace
from kissing.search.orbit.rivals import RivalSearch, _drawn, _Kind
from kissing.search.orbit.walk import Step, origin


def stored_packing(dimension):
    stored = stored_recipe(dimension)
    graph = piece_graph(stored.tails)
    vertices = graph.vertices_of(stored)
    return graph, origin(graph, vertices, len(vertices))


def test_the_pools_symmetries_keep_a_fingerprint():
    (graph, packing), random = stored_packing(27), np.random.default_rng(0)
    group = next(graph.sampler.enlargements(Subgroup.trivial(graph.sampler.degree), 20, random))
    sites, labels = graph.actions(group.generators)
    vertices = packing.vertices
    image = graph.graph.base[sites[0, graph.site_of_vertex[vertices]]]
    image += labels[0, graph.label_of_vertex[vertices]]
    assert set(image) != set(vertices)
    assert graph.fingerprint(random.permutation(image)) == graph.fingerprint(vertices)


def test_a_drift_gives_other_packings_that_meet_the_hypotheses():
    graph, packing = stored_packing(26)
    children = [graph.drift(packing, Step("drift", seed, 4)) for seed in range(12)]
    kinds = {graph.fingerprint(c.vertices): c for c in children if c.weight >= packing.weight}
    kinds.pop(graph.fingerprint(packing.vertices), None)
    child, *_ = kinds.values()
    assert child.lineage[-1].kind == "drift"
    code = Recipe("D2", *graph.chosen(child.vertices), NO_RAYS).build()
    assert code.size == 196560 + 64 * child.weight


def test_each_new_kind_is_completed_and_survives_a_restart():
    search, random = RivalSearch(26, 4), np.random.default_rng(1)
    graph, completed = piece_graph("D2"), set()
    for _ in range(40):
        task = search.task(random)
        if isinstance(task, Completion):
            completed.add(graph.fingerprint(graph.vertices_of(task.recipe)))
            assert 2 * len(task.recipe.pieces) + len(task.recipe.axes) >= 66
        elif not task.is_flat:
            search.absorb(task, search.player()(task), np.inf)
    seen = search.state()["seen"]
    assert len(completed) > 2
    assert len(set(seen) - completed) <= 1
    again = RivalSearch(26, 4)
    again.restore(search.state())
    assert again.state()["seen"] == seen
    assert all(tries == 0 for *_, tries, _ in again.state()["kinds"])


def test_a_crowd_of_one_size_counts_as_one_kind():
    kinds, random = [_Kind(None, 1, 9), *[_Kind(None, 1, 8)] * 199], np.random.default_rng(0)
    assert 160 < sum(_drawn(kinds, [0.0] * 200, random).size == 9 for _ in range(400)) < 240


@pytest.mark.slow
def test_a_rival_is_verified_resumed_and_found_again(tmp_path):
    strategy, problem = OrbitSearch(rivals=True, effort=4), Problem(26, seed=2)
    strategy.run(problem, episodes=8, out=tmp_path)
    result = strategy.run(problem, episodes=16, out=tmp_path, resume=True)
    assert result.metrics[-1]["kinds"] > 1
    assert result.best.size > 196560 + 64 * 66
    assert verify(result.best, "1/2")
    recipe = result.best.provenance["recipe"]
    assert retrace(recipe["search"]).to_json() == recipe
