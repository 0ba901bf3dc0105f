"""Episodes a second by batch size, with their torch calls and host synchronisations; and PPO.

    python benchmarks/device.py --device cuda
    git worktree add ../release 94da104 && python benchmarks/device.py --release ../release

`--release` also measures that checkout, whose device plays and trains on one state at a time.
A synchronisation is a call at which the host of a GPU must wait: a copy in either direction, the
reading of a number, or a result whose shape depends on the data. The counts are made in a pass of
their own. On the CPU, time is processor time on one thread; on any other device it is wall time.
"""

import argparse
import os
import subprocess
import sys
import time
from contextlib import nullcontext

import numpy as np
import torch
from kissing.search.training import Learner
from torch.overrides import TorchFunctionMode

from kissing import Problem
from kissing.search import Game
from kissing.search.game import GameSearch  # Release 0.1.0 has these paths, and they still work.

TRIPLE = ["-1/2", "-1/8", "1/4"]
GAMES = {
    "rollouts and the Corrector": ("greedy", {"corrector": "learned", "corrections": 4}),
    "openings and tabu search": ("game", {"corrector": "none"}),
}
WAITING = {
    *("tensor", "new_tensor", "as_tensor", "cpu", "item", "tolist", "equal", "allclose"),
    *("__bool__", "__int__", "__float__", "__index__", "nonzero", "argwhere", "masked_select"),
    *("unique", "unique_consecutive", "bincount", "linalg_cholesky", "linalg_inv", "linalg_solve"),
}
FREE = {"__get__", "__len__", "dim", "size", "numel", "numpy"}


class Counter(TorchFunctionMode):
    calls = waits = 0

    def __torch_function__(self, function, types, arguments=(), keywords=None):
        name = getattr(function, "__name__", "")
        self.calls += name not in FREE
        if name in ("__getitem__", "__setitem__"):
            index = arguments[1] if isinstance(arguments[1], tuple) else arguments[1:2]
            tensors = [part for part in index if isinstance(part, torch.Tensor)]
            self.waits += any(part.dtype == torch.bool or not part.ndim for part in tensors)
        self.waits += name in WAITING
        return function(*arguments, **(keywords or {}))


def measured(work, device):
    """The seconds, the calls and the waits of some work, and its result."""
    clock = time.process_time if device in (None, "cpu") else time.perf_counter
    began = clock()
    result = work()
    seconds = clock() - began
    with Counter() if device else nullcontext(Counter()) as counter:
        _ = device and work()
    return seconds, counter.calls, counter.waits, result


def tasks_of(strategy, settings, problem, count):
    """Episodes as a run hands them out after its first 20."""
    search = GameSearch(Game(strategy, **settings), problem)
    for episode in range(20):
        task = search.task(np.random.default_rng(episode))
        search.absorb(task, search.player()(task), np.inf)
    return [search.task(np.random.default_rng([1, episode])) for episode in range(count)]


def play(name, problem, tasks, device, batch):
    strategy, settings = GAMES[name]
    player = GameSearch(Game(strategy, device=device, **settings), problem).player()

    def work(tasks=tasks):
        if batch is None:
            return [player(task) for task in tasks]
        return [r for at in range(0, len(tasks), batch) for r in player(tasks[at : at + batch])]

    work(tasks[:1])
    seconds, calls, waits, reports = measured(work, device)
    size = np.mean([report.final.size for report in reports if report.final])
    path = "numba" if device is None else f"batch {batch}" if batch else "release"
    figures = f"{len(tasks) / seconds:.1f} | {calls / len(tasks):.0f} | {waits / len(tasks):.1f}"
    print(f"| {name} | {path} | {figures} | {size:.1f} |", flush=True)


def train(dimension, device, minibatch, path):
    """One epoch over 256 decisions, with the optimizers' steps."""
    training = {"minibatch": minibatch, "hindsight_weight": 0}
    network = {"spectrum": False, "offsets": ()}
    settings = {"corrector": "learned", "corrections": 8, "training": training, "network": network}
    search = GameSearch(Game("greedy", **settings), Problem(dimension, cosines=TRIPLE))
    tasks = [search.task(np.random.default_rng(episode)) for episode in range(32)]
    batch = [search.player()(task).trajectory for task in tasks]
    rules = search.arenas[0].space.rules
    learner = Learner(rules, Game("greedy", device=device, **settings).settings, [0])
    learner.update(batch[:2], np.inf)
    runs = [measured(lambda: learner.update(batch, np.inf), device) for _ in range(2)]
    seconds, calls, waits, _ = min(runs, key=lambda run: run[0])
    rows = [len(step.decision.keep) for steps in batch for step in steps]
    figures = f"{len(rows) / seconds:.0f} | {calls / len(rows):.1f} | {waits / len(rows):.2f}"
    print(f"| {np.mean(rows):.0f} | {minibatch} | {path} | {figures} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--device", default="cpu")
    parser.add_argument("--batches", default="1,16,256", help="batch sizes, with commas")
    parser.add_argument("--dim", type=int, default=12, help="of the episodes' game")
    parser.add_argument("--only", choices=["episodes", "training"])
    parser.add_argument("--release", metavar="FOLDER", help="a checkout of release 0.1.0")
    parser.add_argument("--as-release", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    device, old = options.device, options.as_release
    torch.set_num_threads(1)

    def compare(part):
        if options.release:
            command = [sys.executable, "-P", __file__, "--as-release", "--only", part]
            command += ["--device", device, "--dim", str(options.dim)]
            subprocess.run(command, env=os.environ | {"PYTHONPATH": options.release}, check=True)

    if options.only != "training":
        if not old:
            print("| Game | Path | Episodes a second | Calls each | Waits each | Mean size |")
        problem, sizes = (
            Problem(options.dim, cosines=TRIPLE),
            [*map(int, options.batches.split(","))],
        )
        for name, (strategy, settings) in GAMES.items():
            tasks = tasks_of(strategy, settings, problem, max(*sizes, 64))
            if old:
                play(name, problem, tasks[:64], device, None)
                continue
            play(name, problem, tasks, None, None)
            for size in sizes:
                play(name, problem, tasks[: max(size, min(64, 8 * size))], device, size)
        compare("episodes")
    if options.only != "episodes":
        if not old:
            print("| Rows | Minibatch | Path | States a second | Calls each | Waits each |")
        for dimension in (12, 20):
            for minibatch in (16, 256):
                train(dimension, device, minibatch, "release" if old else "batched")
        compare("training")


if __name__ == "__main__":
    main()
