"""The strategy `paper`, whole and without each of its parts: the time to a known size.

    python benchmarks/paper_strategy.py               # the table, from the stored runs
    python benchmarks/paper_strategy.py --play        # play the runs that are not stored, first
    python benchmarks/paper_strategy.py --play 12d81  # only those whose name begins so

Delete paper_strategy.json to measure again. A run has one core. Time is processor time, with
training, after imports and compilation. The best code of every run is verified.
"""

import argparse
import json
import sys
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np

from kissing import Problem
from kissing.files import write_text
from kissing.search.game.strategy import Game, GameSearch
from kissing.search.paper import games

RESULTS = Path(__file__).with_suffix(".json")
COSINES = ["-1/2", "-1/8", "1/4"]
FILLER = {
    "whole": {},
    "no decomposition": {"game_episodes": 0},
    "no decomposition, no tree": {"library": False, "openings": {"fresh": 1}},
    "no tree": {"game_episodes": 1},
    "no pruning": {"prune_visits": 10**9},
    "no spectral classes": {},
}
CORRECTOR = {
    "whole": {},
    "4 corrections": {"corrections": 4},
    "core protected": {"protected": "core"},
    "untrained": {"training": {"trajectories": 10**9}},
}
# For each trial: the dimension, the size, the seconds at most, the seeds, the settings, the arms.
TRIALS = {
    "12d81": (12, 81, 12, range(5), {}, CORRECTOR),
    "20d405": (20, 405, 600, range(5), {}, {"whole": {}}),
    "20d295": (20, 295, 3, range(5), {"corrector": "none"}, FILLER),
}


def single_rows(points, folded):
    return np.arange(len(points))[:, None]


def play(key):
    trial, arm, seed = key.split("/")
    dimension, size, seconds, _, settings, arms = TRIALS[trial]
    problem = Problem(dimension, cosines=COSINES, seed=int(seed))
    search = GameSearch(Game("paper", **settings, **arms[arm]), problem)
    search.player()
    best, episode, began = None, 0, time.process_time()
    fragments = single_rows if arm == "no spectral classes" else games.fragments
    with patch.object(games, "fragments", fragments):
        while not best or (best.size < size and time.process_time() - began < seconds):
            task = search.task(np.random.default_rng([problem.seed, episode]))
            outcome = search.absorb(task, search.player()(task), np.inf)
            if outcome.metrics:
                kept, size_now = round(outcome.metrics["kept"], 2), best.size if best else 0
                print(f"{key}: episode {episode}, best {size_now}, kept {kept}", file=sys.stderr)
            best, episode = outcome if not best or outcome.size > best.size else best, episode + 1
    taken = round(time.process_time() - began, 2)
    return {"size": problem.accept(best.build()).size, "seconds": taken, "episodes": episode}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--play", nargs="?", const="", metavar="PREFIX")
    prefix = parser.parse_args().play
    results = json.loads(RESULTS.read_text()) if RESULTS.exists() else {}
    if prefix is not None:
        Game("paper").run(Problem(5, cosines=COSINES), episodes=9, stop_at_bound=False, keep=1)
    print("| Trial | Arm | Reached | Median s | Slowest s | Mean size |")
    for trial, (_, size, _, seeds, _, arms) in TRIALS.items():
        for arm in arms:
            keys = [f"{trial}/{arm}/{seed}" for seed in seeds]
            for key in keys:
                if prefix is not None and key.startswith(prefix) and key not in results:
                    results[key] = play(key)
                    lines = (f"{json.dumps(k)}: {json.dumps(run)}" for k, run in results.items())
                    write_text(RESULTS, "{\n" + ",\n".join(lines) + "\n}\n")
            if runs := [results[key] for key in keys if key in results]:
                times = [run["seconds"] if run["size"] >= size else np.inf for run in runs]
                reached = f"{np.isfinite(times).sum()} of {len(runs)}"
                figures = f"{np.median(times):.1f} | {max(times):.1f}".replace("inf", "-")
                mean = np.mean([run["size"] for run in runs])
                print(f"| {trial} | {arm} | {reached} | {figures} | {mean:.0f} |", flush=True)


if __name__ == "__main__":
    main()
