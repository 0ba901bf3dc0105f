"""CPU seconds to learn that a code is of a new kind, with its group, beside a canonical form.

Also the time and the room that a stored space takes. `python benchmarks/spaces.py [DIR]` opens the
space in DIR too.
"""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from pathlib import Path

from kissing import SphericalCode, catalog
from kissing.groups import automorphism_group, canonical_form
from kissing.spaces import ConfigurationSpace, explore

NAMES = "12d81k3", "12d840k1", "14d1932k1"
KINDS = 5


def seconds_each(work: Callable[[SphericalCode], object], space: ConfigurationSpace) -> float:
    codes = [kind.code for kind in space]
    began = time.process_time()
    for code in codes:
        work(code)
    return (time.process_time() - began) / len(codes)


def main() -> None:
    print("| Code | `space.add` | `canonical_form` | `automorphism_group` | Bytes a kind |")
    print("|---|--:|--:|--:|--:|")
    canonical_form(catalog.get("d4"))
    for name in NAMES:
        space = explore(catalog.get(name), kinds=KINDS, episodes=1000).space
        works = ConfigurationSpace(*space.parameters).add, canonical_form, automorphism_group
        cells = " | ".join(f"{seconds_each(work, space):.3f}" for work in works)
        print(f"| `{name}` | {cells} | {sum(len(kind.data) for kind in space) // len(space)} |")
    for folder in map(Path, sys.argv[1:]):
        began = time.process_time()
        space = ConfigurationSpace.load(folder)
        room = sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
        print(f"{space}: {room / 1e6:.1f} MB, opens in {time.process_time() - began:.2f} s")


if __name__ == "__main__":
    main()
