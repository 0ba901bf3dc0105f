"""Time no Corrector, the bandit and the trained one to the known size, on games never trained on.

    python benchmarks/search_ablation.py                 # the table and the plot, from stored runs
    python benchmarks/search_ablation.py --play          # first play the runs that are not stored
    python benchmarks/search_ablation.py --play '21d*/trained/*' --weights W --results other.json

Delete search_ablation.json to measure again. A run has one core, and lasts until it has the known
size or its time is up; a miss counts as that time. Time is processor time, after imports and
compilation. The best code of every run is verified.
"""

import argparse
import json
import time
from concurrent.futures import ProcessPoolExecutor
from fnmatch import fnmatch
from functools import partial
from pathlib import Path

import numpy as np

from kissing import Problem
from kissing.files import write_text
from kissing.search.game.strategy import Game, GameSearch
from kissing.search.trained.games import HELD_OUT

RESULTS = Path(__file__).with_suffix(".json")
PLOT = Path(__file__).parents[1] / "docs" / "images" / "search_ablation.png"
ARMS, SECONDS, SEEDS = ("none", "bandit", "trained"), 40.0, range(5)


def warm_up():
    from kissing.bounds import lp_bound

    lp_bound(5, ["-1/3", "1/3"])
    problem = Problem(6, cosines=["-1", "-1/3", "0", "1/3"])
    Game(corrector="none").run(problem, episodes=40, stop_at_bound=False, keep=1)


def play(key, weights=None, limit=SECONDS):
    """The episode, the time and the size of each gain."""
    name, arm, seed = key.split("/")
    dimension, known = map(int, name.split("d"))
    problem = Problem(dimension, cosines=HELD_OUT[name].split(), seed=int(seed))
    game = Game(corrector=arm, weights=weights if arm == "trained" else None)
    search = GameSearch(game, problem)
    search.upper_bound()
    gains, episode, began = [(0, 0.0, 0)], 0, time.process_time()
    while gains[-1][2] < known and time.process_time() - began < limit:
        task = search.task(np.random.default_rng([problem.seed, episode]))
        outcome = search.absorb(task, search.player()(task), float("inf"))
        episode += 1
        if outcome.size > gains[-1][2]:
            best = outcome
            gains.append((episode, round(time.process_time() - began, 2), outcome.size))
    seconds = round(time.process_time() - began, 2)
    if problem.accept(best.build()).size != best.size:
        raise RuntimeError(f"the run {key} reports a size that it does not have")
    return {"episodes": episode, "seconds": seconds, "gains": gains[1:]}


def play_missing(results, arguments):
    keys = [f"{name}/{arm}/{seed}" for seed in SEEDS for name in HELD_OUT for arm in ARMS]
    wanted = [key for key in keys if any(fnmatch(key, p) for p in arguments.play or "*")]
    keys = [key for key in wanted if key not in results]
    player = partial(play, weights=arguments.weights, limit=arguments.seconds)
    with ProcessPoolExecutor(arguments.workers, initializer=warm_up) as pool:
        for key, run in zip(keys, pool.map(player, keys), strict=True):
            results[key] = run
            lines = (f"{json.dumps(name)}: {json.dumps(row)}" for name, row in results.items())
            write_text(arguments.results, "{\n" + ",\n".join(lines) + "\n}\n")


def paired(results, name):
    """For each arm, its runs from the seeds that every arm has played."""
    seeds = [seed for seed in SEEDS if all(f"{name}/{arm}/{seed}" in results for arm in ARMS)]
    return [[results[f"{name}/{arm}/{seed}"] for seed in seeds] for arm in ARMS]


def report(results):
    """Print geometric means, with the misses and their mean size, and ratios with their errors."""
    print(f"| Game | Seeds | {' | '.join(ARMS)} |")
    logs = {}
    for name in HELD_OUT:
        arms, known, cells = paired(results, name), int(name.split("d")[1]), []
        if not arms[0]:
            continue
        logs[name] = np.log([[max(run["seconds"], 0.01) for run in runs] for runs in arms])
        for runs, mean in zip(arms, np.exp(logs[name].mean(axis=1)), strict=True):
            missed = [size for run in runs if (size := run["gains"][-1][2]) < known]
            misses = f" ({len(missed)} missed, at {np.mean(missed):.0f})" if missed else ""
            cells.append(f"{mean:.1f}{misses}")
        print(f"| {name} | {len(arms[0])} | {' | '.join(cells)} |")
    whole = [times for times in logs.values() if times.shape[1] == len(SEEDS)]
    slow = [times for times in whole if np.exp(times[0].mean()) >= 10]
    for title, games in (("with every seed", whole), ("of those, 10 s or more with none", slow)):
        print(f"{len(games)} games {title}")
        for one, other in ((1, 0), (2, 0), (2, 1)) if games else ():
            times = np.array(games)[:, [one, other]]
            mean = np.subtract(*times.mean(axis=(0, 2)))
            error = np.sqrt(times.var(axis=2, ddof=1).sum() / len(SEEDS)) / len(games)
            low, ratio, high = np.exp([mean - 2 * error, mean, mean + 2 * error])
            print(f"  {ARMS[one]} / {ARMS[other]}: {ratio:.2f} ({low:.2f} to {high:.2f})")


def draw(results):
    from matplotlib.figure import Figure

    games = {name: arms for name in HELD_OUT if (arms := paired(results, name))[0]}
    rows = -(-len(games) // 4)
    figure = Figure(figsize=(13, 0.5 + 2.6 * rows), layout="constrained")
    for place, (name, arms) in enumerate(games.items(), 1):
        axes = figure.add_subplot(rows, 4, place, title=name, xscale="log")
        moments = np.geomspace(0.3, SECONDS, 100)
        for arm, runs in zip(ARMS, arms, strict=True):
            sizes = [
                [max((size for _, at, size in run["gains"] if at <= t), default=0) for t in moments]
                for run in runs
            ]
            axes.plot(moments, np.mean(sizes, axis=0), label=arm)
    figure.supxlabel("processor seconds", fontsize="medium")
    figure.supylabel("best size, mean of the seeds", fontsize="medium")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=3)
    figure.savefig(PLOT, dpi=80)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--play", nargs="*", metavar="PATTERN", help="as in '21d567/*/0'")
    parser.add_argument("--weights", help="in place of the shipped ones")
    parser.add_argument("--results", type=Path, default=RESULTS)
    parser.add_argument("--seconds", type=float, default=SECONDS)
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    results = json.loads(arguments.results.read_text()) if arguments.results.exists() else {}
    if arguments.play is not None:
        play_missing(results, arguments)
    report(results)
    if arguments.results == RESULTS:
        draw(results)


if __name__ == "__main__":
    main()
