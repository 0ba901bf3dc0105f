"""Compare no, a random and the learned Corrector, at equal episodes and at equal time.

    python benchmarks/search_ablation.py            # the table and the plot, from the stored runs
    python benchmarks/search_ablation.py --play     # play the runs that are not stored, first

Delete search_ablation.json to measure again. A run has one core, and lasts until both budgets are
spent or it has the known size. Time is processor time, with training, after imports and
compilation. The best code of every run is verified.
"""

import argparse
import json
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict
from pathlib import Path

import numpy as np

from kissing import Problem
from kissing.cli.shell.common import parse_cosines
from kissing.files import write_text
from kissing.search.game.settings import NetworkSettings, TrainingSettings
from kissing.search.game.strategy import Game, GameSearch

RESULTS = Path(__file__).with_suffix(".json")
PLOT = Path(__file__).parents[1] / "docs" / "images" / "search_ablation.png"
EPISODES, SECONDS, SEEDS = 100, 6.0, range(5)
QUARTER, THIRDS = "-1/2,-1/8,1/4", "-1,0,+-1/3"
GAMES = {
    "paper": {"14d252": THIRDS, "15d135": QUARTER},
    "game": {"21d567": QUARTER, "23d552": "-1,+-1/5"},
}
OURS = {"network": asdict(NetworkSettings()), "training": asdict(TrainingSettings())}
ARMS = {
    "none": {"corrector": "none"},
    "random": {"corrector": "random", "undo": True},
    "learned": {"corrector": "learned", "undo": True, **OURS},
    "learned as in the paper": {"corrector": "learned"},
}


def arms(strategy):
    return [*ARMS][: None if strategy == "paper" else -1]


def warm_up():
    import torch

    torch.set_num_threads(1)
    problem = Problem(5, cosines=parse_cosines(THIRDS))
    for strategy in GAMES:
        Game(strategy, corrector="learned").run(problem, episodes=9, stop_at_bound=False, keep=1)


def play(key):
    """The episode, the time and the size of each gain."""
    strategy, name, arm, seed = key.split("/")
    dimension, known = map(int, name.split("d"))
    problem = Problem(dimension, cosines=parse_cosines(GAMES[strategy][name]), seed=int(seed))
    search = GameSearch(Game(strategy, **ARMS[arm]), problem)
    gains, episode, began = [(0, 0.0, 0)], 0, time.process_time()
    while gains[-1][2] < known and (episode < EPISODES or time.process_time() - began < SECONDS):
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


def play_missing(results, prefix, workers):
    keys = [
        f"{strategy}/{name}/{arm}/{seed}"
        for strategy, games in GAMES.items()
        for name in games
        for seed in SEEDS
        for arm in reversed(arms(strategy))
    ]
    keys = [key for key in keys if key.startswith(prefix) and key not in results]
    with ProcessPoolExecutor(workers, initializer=warm_up) as pool:
        for key, run in zip(keys, pool.map(play, keys), strict=True):
            results[key] = run
            lines = (f"{json.dumps(name)}: {json.dumps(row)}" for name, row in results.items())
            write_text(RESULTS, "{\n" + ",\n".join(lines) + "\n}\n")


def curves(runs, clock, moments):
    """For each run, its best size at each moment. Clock 0 is episodes, and clock 1 seconds."""
    return np.array(
        [
            [max((g[2] for g in run["gains"] if g[clock] <= t), default=0) for t in moments]
            for run in runs
        ]
    )


def report(results):
    """Print the mean sizes with their standard errors, and draw the curves."""
    from matplotlib.figure import Figure

    games = [(strategy, name) for strategy, names in GAMES.items() for name in names]
    figure = Figure(figsize=(13, 6.4), layout="constrained")
    panels = figure.subplots(2, len(games), sharey="col")
    print(f"| Strategy | Game | Corrector | {EPISODES} episodes | {SECONDS:g} s | ms an episode |")
    for column, (strategy, name) in zip(panels.T, games, strict=True):
        lowest = int(name.split("d")[1])
        for arm in arms(strategy):
            runs = [results.get(f"{strategy}/{name}/{arm}/{seed}") for seed in SEEDS]
            if None in runs:
                continue
            cells = []
            for clock, (axes, end) in enumerate(zip(column, (EPISODES, SECONDS), strict=True)):
                moments = np.linspace(0, end, 101)[1:]
                sizes = curves(runs, clock, moments)
                mean, error = sizes.mean(axis=0), sizes.std(axis=0, ddof=1) / len(runs) ** 0.5
                axes.plot(moments, mean, label=arm)
                axes.fill_between(moments, mean - error, mean + error, alpha=0.15)
                axes.set(xlabel=("episodes", "seconds")[clock])
                cells.append(f"{mean[-1]:.0f} ± {error[-1]:.0f}")
                lowest = min(lowest, mean[20])
            pace = sum(run["seconds"] for run in runs) / sum(run["episodes"] for run in runs)
            print(f"| {strategy} | {name} | {arm} | {' | '.join(cells)} | {1000 * pace:.0f} |")
        column[0].set(title=f"{name}, strategy {strategy}")
        column[0].set_ylim(bottom=0.93 * lowest)
    figure.supylabel("best size: mean of 5 seeds, standard error", fontsize="medium")
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    figure.savefig(PLOT, dpi=80)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--play", nargs="?", const="", metavar="PREFIX", help="as in game/21d567")
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    results = json.loads(RESULTS.read_text()) if RESULTS.exists() else {}
    if arguments.play is not None:
        play_missing(results, arguments.play, arguments.workers)
    report(results)


if __name__ == "__main__":
    main()
