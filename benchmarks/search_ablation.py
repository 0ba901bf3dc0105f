"""Time no Corrector, the bandit and the trained one to the known size, on games never trained on.

    python benchmarks/search_ablation.py                 # the table, from the stored runs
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
from threadpoolctl import threadpool_limits

from kissing import Problem
from kissing.files import write_text
from kissing.search.game.strategy import Game, GameSearch
from kissing.search.trained.games import HELD_OUT
from kissing.search.trained.gate import Gate
from kissing.search.trained.planner import Planner

RESULTS = Path(__file__).with_suffix(".json")
ARMS, SECONDS, SEEDS = ("none", "bandit", "trained"), 30.0, range(5)


def warm_up():
    from kissing.bounds import lp_bound

    lp_bound(5, ["-1/3", "1/3"])
    problem = Problem(6, cosines=["-1", "-1/3", "0", "1/3"])
    Game(corrector="none").run(problem, episodes=40, stop_at_bound=False, keep=1)
    threadpool_limits(1, "blas")  # As in every run: idle threads spin, and would be counted.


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
    seconds = max(0.01, round(time.process_time() - began, 2))
    if problem.accept(best.build()).size != best.size:
        raise RuntimeError(f"the run {key} reports a size that it does not have")
    return {"episodes": episode, "seconds": seconds, "gains": gains[1:]}


def overhead():
    """The share of the time that goes into planning, keeping the ledger and judging stages."""
    spent = [0.0]

    def timed(method):
        def call(*arguments):
            began = time.process_time()
            try:
                return method(*arguments)
            finally:
                spent[0] += time.process_time() - began

        return call

    for kind, name in ((Planner, "choose"), (Planner, "absorb"), (Gate, "__call__")):
        setattr(kind, name, timed(getattr(kind, name)))
    warm_up()
    for name in ("22d275", "21d567", "18d704"):
        spent[0] = 0.0
        run = play(f"{name}/trained/1", limit=2)
        pace, share = 1000 * run["seconds"] / run["episodes"], spent[0] / run["seconds"]
        print(f"{name}: {pace:.1f} ms an episode, {share:.1%} of it in the Corrector")


def play_missing(results, arguments):
    keys = [f"{name}/{arm}/{seed}" for seed in SEEDS for name in HELD_OUT for arm in ARMS]
    wanted = [key for pattern in arguments.play or "*" for key in keys if fnmatch(key, pattern)]
    keys = [key for key in dict.fromkeys(wanted) if key not in results]
    player = partial(play, weights=arguments.weights, limit=arguments.seconds)
    with ProcessPoolExecutor(arguments.workers, initializer=warm_up) as pool:
        for key, run in zip(keys, pool.map(player, keys), strict=True):
            results[key] = run
            lines = (f"{json.dumps(name)}: {json.dumps(row)}" for name, row in results.items())
            write_text(arguments.results, "{\n" + ",\n".join(lines) + "\n}\n")


def stored(results, name, arm):
    return [run for seed in SEEDS if (run := results.get(f"{name}/{arm}/{seed}"))]


def cell(runs, known):
    """The geometric mean of the times, then the runs that arrived, and the others' mean size."""
    if not runs:
        return ""
    mean = np.exp(np.log([run["seconds"] for run in runs]).mean())
    missed = [size for run in runs if (size := run["gains"][-1][2]) < known]
    others = f", else {np.mean(missed):.0f}" if missed else ""
    return f"{mean:.1f} ({len(runs) - len(missed)}/{len(runs)}{others})"


def ratio(results, names, arms):
    """Of the geometric means of two arms, over the games and seeds that both have played."""
    pairs = [[results.get(f"{n}/{arm}/{seed}") for arm in arms] for n in names for seed in SEEDS]
    logs = np.log([one["seconds"] / other["seconds"] for one, other in pairs if one and other])
    if len(logs) < 2:
        return "too few runs"
    error = logs.std(ddof=1) / np.sqrt(len(logs))
    low, middle, high = np.exp(logs.mean() + np.array([-2, 0, 2]) * error)
    return f"{middle:.2f} ({low:.2f} to {high:.2f}) in {len(logs)} pairs of runs"


def report(results):
    print(f"| Game | {' | '.join(ARMS)} |")
    for name in HELD_OUT:
        cells = [cell(stored(results, name, arm), int(name.split("d")[1])) for arm in ARMS]
        if any(cells):
            print(f"| {name} | {' | '.join(cells)} |")
    plain = {name: [run["seconds"] for run in stored(results, name, "none")] for name in HELD_OUT}
    slow = [name for name, times in plain.items() if times and np.log(times).mean() >= np.log(10)]
    for arms in (("bandit", "none"), ("trained", "none"), ("trained", "bandit")):
        print(f"{' / '.join(arms)}: {ratio(results, HELD_OUT, arms)}")
        print(f"  where none takes 10 s or more: {ratio(results, slow, arms)}")


def draw(results, path):
    from matplotlib.figure import Figure

    games = {name: [stored(results, name, arm) for arm in ARMS] for name in HELD_OUT}
    games = {name: arms for name, arms in games.items() if all(arms)}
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
    figure.savefig(path, dpi=80)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--play", nargs="*", metavar="PATTERN", help="as in '21d567/*/0'")
    parser.add_argument("--weights", help="in place of the shipped ones")
    parser.add_argument("--results", type=Path, default=RESULTS)
    parser.add_argument("--plot", metavar="FILE", help="draw the sizes against time")
    parser.add_argument("--seconds", type=float, default=SECONDS)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--overhead", action="store_true", help="only time the Corrector itself")
    arguments = parser.parse_args()
    if arguments.overhead:
        overhead()
        return
    results = json.loads(arguments.results.read_text()) if arguments.results.exists() else {}
    if arguments.play is not None:
        play_missing(results, arguments)
    report(results)
    if arguments.plot:
        draw(results, arguments.plot)


if __name__ == "__main__":
    main()
