"""Run each search for independent sets on the others' ground, for equal CPU time.

    python benchmarks/independent_sets.py [--seconds S] [--seeds N]

A cell is the mean, over the seeds, of the heaviest set found in S seconds, and in brackets the
searches that ended in that time. Each search starts from the vectors, so it pays for its graph.
Compiling is left out. A dash means that the method cannot express the graph.

- `tabu` is `independent_set`, on the whole matrix.
- `bits` is `BitGraph.tabu`, which computes the rows that it meets.
- `annealing` is `anneal`, on tables of sites and labels.
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable, Iterator

import numpy as np

from kissing import catalog
from kissing.combinatorics.annealing import anneal, single_vertices, site_graph
from kissing.combinatorics.bit_graph import BitGraph
from kissing.combinatorics.independent_set import independent_set, pack_conflicts
from kissing.search.orbit.midpoints import flat_pool, piece_graph

Search = Callable[[int], int]
METHODS = ("tabu", "bits", "annealing")


def annealed(graph, sweeps: int, heats: tuple[float, float], seed: int) -> int:
    orbits, random = single_vertices(graph), np.random.default_rng(seed)
    steps = sweeps * len(orbits.moves)
    found = anneal(graph, orbits, np.arange(0), 4096, np.geomspace(*heats, 8), steps, random)
    return int(orbits.size[np.unique(found)].sum())


def subsets(name: str, bound: float, size: int, steps: int) -> dict[str, Search]:
    """The subsets at cosine `bound` of `size` random points of a code, in searches of `steps`."""
    pool = np.random.default_rng(0).permutation(catalog.get(name).unit_vectors())[:size]
    single, windows = pool.astype(np.float32), np.array([[(bound - 1) / 2, (bound + 1) / 2]])

    def conflicts() -> Iterator[np.ndarray]:
        return (single[at : at + 128] @ single.T > bound + 1e-4 for at in range(0, size, 128))

    def tabu(seed: int) -> int:
        packed = np.vstack(list(map(pack_conflicts, conflicts())))
        return independent_set(packed, steps=steps, seed=seed).weight

    def bits(seed: int) -> int:
        graph = BitGraph(pool, windows)
        return len(graph.tabu(graph.guided_rollout(4, seed), steps, seed))

    def annealing(seed: int) -> int:
        relation, clash = np.vstack(list(conflicts())).view(np.uint8), np.ones((2, 1, 1), bool)
        graph = site_graph(np.tile([0, 1], (size, 1)), relation, clash, np.ones(size, int))
        return annealed(graph, steps // 100, (0.3, 0.1), seed)

    return {"tabu": tabu, "bits": bits, "annealing": annealing}


def flat_points(tails: str) -> dict[str, Search]:
    """The weighted flat points of midpoint replacement. `tabu` is given its matrix for nothing."""
    layers = flat_pool(tails).layers
    graph, sites, labels = layers.graph, layers.site, layers.label
    rows = (
        pack_conflicts(graph.clash[graph.relation[site, sites], label, labels][None])
        for site, label in zip(sites, labels, strict=True)
    )
    packed, weights = np.vstack(list(rows)), graph.weight[sites]
    return {
        "tabu": lambda seed: independent_set(packed, weights, steps=10_000, seed=seed).weight,
        "annealing": lambda seed: annealed(graph, 20, (0.7, 0.2), seed),
    }


def pieces(tails: str) -> dict[str, Search]:
    """Halves of pieces, which are taken only in pairs. Neither tabu search can express that."""
    graph = piece_graph(tails).graph
    return {"annealing": lambda seed: annealed(graph, 1, (0.4, 0.14), seed)}


CASES: dict[str, Callable[[], dict[str, Search]]] = {
    "short, 16d4320k1 at 1/4": lambda: subsets("16d4320k1", 1 / 4, 4320, 1500),
    "short, 6000 of 23d11178c2_5 at 1/10": lambda: subsets("23d11178c2_5", 0.1, 6000, 1500),
    "long, 2000 of 23d11178c2_5 at 1/10": lambda: subsets("23d11178c2_5", 0.1, 2000, 30_000),
    "long, 22d891k3 at -1/8": lambda: subsets("22d891k3", -1 / 8, 891, 30_000),
    "long, 19d429c3_11 at 1/5": lambda: subsets("19d429c3_11", 1 / 5, 429, 30_000),
    "long, 12d841k1 at 9/20": lambda: subsets("12d841k1", 0.45, 841, 30_000),
    "flat points over D2": lambda: flat_points("D2"),
    "flat points over D3": lambda: flat_points("D3"),
    "pieces over D4": lambda: pieces("D4"),
}


def cell(search: Search, seconds: float, seeds: int) -> str:
    search(0)
    bests, runs = [], 0
    for _ in range(seeds):
        end, best = time.process_time() + seconds, 0
        while time.process_time() < end:
            runs += 1
            weight = search(runs)
            best = max(best, weight) if time.process_time() < end or not best else best
        bests.append(best)
    return f"{np.mean(bests):.1f} ({runs / seeds:.0f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=1.0)
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    print(f"| Case | {' | '.join(METHODS)} |\n|---|--:|--:|--:|")
    for name, case in CASES.items():
        searches = case()
        cells = (
            cell(searches[method], options.seconds, options.seeds) if method in searches else "-"
            for method in METHODS
        )
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
