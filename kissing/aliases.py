"""Module paths that the manual of a release named, and the modules that they mean today.

`import kissing` puts `AliasFinder` last among the finders, so it is asked only for a module that
has no file, and nothing is loaded until an old path is imported. Both paths give the same module.
"""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "constructions.bent_layers": "constructions.best_known.bent_layers",
    "constructions.classics": "constructions.classical.polytopes",
    "constructions.eisenstein": "constructions.best_known.eisenstein",
    "constructions.fiber_examples": "constructions.fibers.examples",
    "constructions.leech_sections": "constructions.sporadic.leech_sections",
    "constructions.midpoint_recipes": "constructions.midpoint.recipes",
    "constructions.odd_octads": "constructions.best_known.odd_octads",
    "constructions.quadruples": "constructions.best_known.quadruples",
    "constructions.roots": "constructions.classical.roots",
    "constructions.shells": "constructions.classical.shells",
    "constructions.twelve": "constructions.best_known.twelve",
    "search.arena": "search.game.arena",
    "search.bit_graph": "combinatorics.bit_graph",
    "search.cluster": "runs.cluster",
    "search.discovery": "search.game.discovery",
    "search.engine": "runs.largest",
    "search.enumeration": "search.game.enumeration",
    "search.episode": "search.game.episode",
    "search.filler": "search.game.filler",
    "search.labels": "search.game.labels",
    "search.losses": "search.learning.losses",
    "search.network": "search.learning.network",
    "search.orbit_midpoints": "search.orbit.midpoints",
    "search.positions": "search.game.positions",
    "search.rules": "search.game.rules",
    "search.settings": "search.game.settings",
    "search.spectral": "search.game.spectral",
    "search.torch_backend": "search.batched.filler",
    "search.training": "search.learning.training",
    "search.tree": "search.game.tree",
    "search.workers": "runs.workers",
}


class AliasFinder:
    """The finder and the loader of the paths in `MOVED`."""

    @classmethod
    def find_spec(cls, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        if package != "kissing" or rest not in MOVED:
            return None
        return ModuleSpec(name, cls, loader_state=f"kissing.{MOVED[rest]}")  # type: ignore[arg-type]

    @staticmethod
    def create_module(spec: ModuleSpec) -> None:
        return None

    @staticmethod
    def exec_module(module: ModuleType) -> None:
        """Python returns whatever `sys.modules` holds afterwards, and drops the empty `module`."""
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)


if AliasFinder not in sys.meta_path:
    sys.meta_path.append(AliasFinder)
