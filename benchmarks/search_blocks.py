"""Time the default `kissing search` on the games of docs/blocks.md, with one worker.

    python benchmarks/search_blocks.py                     # every game, five seeds
    python benchmarks/search_blocks.py 24d496 --seeds 0 --seconds 60 --plain

The Leech shell is given as a file of floats, shuffled and turned anew for each seed. A run stops at
its target. Its time is the processor time of the whole command. `--plain` adds the baseline: the
game without orbits, blocks and side games.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from kissing import catalog

COSINES = {"17d578": "-1,-7/9,-5/9,+-1/3,+-1/9", "22d550": "-1,+-1/4,+-1/6"}
GAMES = "24d496", *COSINES


def problem(name, seed, folder):
    if name in COSINES:
        return [f"--dim={name.split('d')[0]}", f"--cosines={COSINES[name]}"]
    random = np.random.default_rng(seed)
    turn = np.linalg.qr(random.normal(size=(24, 24)))[0]
    np.save(folder / "shell.npy", random.permutation(catalog.get("leech").unit_vectors()) @ turn)
    return [f"--inside={folder / 'shell.npy'}", "--max-cos=1/4"]


def play(name, seed, seconds, plain):
    """The size that was reached, and the processor seconds."""
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        command = [sys.executable, "-m", "kissing", "search", *problem(name, seed, folder)]
        command += [f"--target={name.split('d')[1]}", f"--time={seconds}", f"--seed={seed}"]
        command += ["--workers=1", f"--out={folder / 'run'}", "--json"]
        if plain:
            settings = "[settings]\norbits = false\nblocks = false\nsubsets = false\n"
            (folder / "plain.toml").write_text(settings)
            command.append(f"--config={folder / 'plain.toml'}")
        before = sum(os.times()[2:4])
        done = subprocess.run(command, capture_output=True, check=True)
        return json.loads(done.stdout)["size"], sum(os.times()[2:4]) - before


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("games", nargs="*", default=GAMES, help=", ".join(GAMES))
    parser.add_argument("--seeds", nargs="+", type=int, default=range(5))
    parser.add_argument("--seconds", type=float, default=900)
    parser.add_argument("--plain", action="store_true")
    arguments = parser.parse_args()
    if unknown := set(arguments.games) - set(GAMES):
        parser.error(f"the games are {', '.join(GAMES)}, not {unknown.pop()}")
    for seed in arguments.seeds:
        for name in arguments.games:
            for plain in (False, True)[: 1 + arguments.plain]:
                size, spent = play(name, seed, arguments.seconds, plain)
                kind = "plain" if plain else "default"
                print(f"{name} seed {seed} {kind}: {size} points in {spent:.0f} s", flush=True)


if __name__ == "__main__":
    main()
