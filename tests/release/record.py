"""Record what a release promises to its users, in a folder that `test_promise.py` then reads.

Run it once for each release, with a clone of that release first on the path:

    PYTHONPATH=CLONE python tests/release/record.py tests/release/VERSION

It writes `interface.json`, the manual's examples, and one small file of each stored format.
"""

import contextlib
import dataclasses
import dis
import enum
import importlib
import inspect
import io
import json
import pkgutil
import re
import shlex
import sys
import tempfile
from pathlib import Path

import typer

import kissing
from kissing import catalog
from kissing.cli.main import build_app, main

# What the manual uses beyond the exports and the imports of its examples.
USED = [
    "kissing.constructions.midpoint_recipes.Recipe",
    "kissing.search.orbit_midpoints.retrace",
]
# The manual points at these, and gives no arguments: they need only be there.
MENTIONED = {
    "kissing.constructions": """bent_layers classics eisenstein fiber_examples leech_sections
        odd_octads quadruples roots shells twelve""",
    "kissing.search": """arena.Arena bit_graph.BitGraph.rollout cluster.RayWorkers
        discovery.CoordinateSearch discovery.frequent_cosines discovery.tangent_points
        engine.run_search enumeration.enumerate_shadows episode.play_episode
        filler.Filler.best_rollout filler.Filler.candidates filler.Filler.extend
        filler.Filler.position filler.Filler.raisers game.GameSearch.absorb game.GameSearch.task
        labels.algebraic_label labels.label_of_form losses.contrastive_loss
        losses.generalised_advantages network.AttentionBlock network.CorrectorNetwork
        network.LearnedCorrector.remove positions.GramSpace positions.ShellSpace rules.Rules
        settings.OPENINGS spectral.fragments spectral.spectral_partition torch_backend
        training.Learner.update training.build_optimizers training.prepare training.sample_losses
        tree.ClassStatistics.update tree.Node.expand tree.Node.select_child
        tree.Tree.backpropagate tree.Tree.traverse workers.LocalWorkers""",
}
FAMILIES = ["simplex-9", "cross-polytope-9", "cube-9", "a9", "d9", "E8"]

# The answers of these are facts, so their values are kept.
FACTS = [
    "verify e6",
    "verify 3d12 --max-cos 1/3",
    "verify floats.txt",
    "verify floats.txt --max-cos 1/4",
    "build a2 -o a2.txt",
    "info schlafli",
    "list --dim 1",
    "records 4",
    "reproduce 25",
    "bound lp --dim 8 --cosines=-2/7,5/14 --certificate proof.json",
    "bound lp --dim 8 --max-cos 1/2",
    "bound levenshtein --dim 4",
    "bound check proof.json",
    "bound constellation schlafli",
    "bound triangulated schlafli",
    "bound triangulated --dim 6",
    "bound triangulated --up-to 3",
]
# These may answer better another day, so only the types are kept.
SEARCHES = [
    "bound sdp --dim 6 --cosines=-1/2,1/4 --degrees 3,2",
    "search --dim 3 --cosines=-1,0,+-1/2 --episodes 3 --workers 1 --out run",
    "genealogy d4 --width 2",
    "hunt e7 --dim 6 --max-cos 1/4 --width 4",
]
# Prose, and what depends on the machine or on an arbitrary choice.
FREE = {"credit", "failure", "notes", "paths", "reason", "source", "summary", "witness"}
FLOATS = "x y\n1.000000 0.000000\n0.500001 0.866025\n-0.500000 0.866025\n"

TINY_NETWORK = "[settings.network]\nwidth = 4\nheads = 1\nhead_widths = [4]\n"
RUN = "search --episodes 4 --workers 1 --keep-going --keep 2"
WRITERS = [
    *(f"build 3d12 -o code.{suffix}" for suffix in ("npz", "json", "g", "m", "txt", "json.gz")),
    f"{RUN} --dim 4 --cosines=-1,0,+-1/2 --start a3 --out run-start",
    f"{RUN} --dim 3 --max-cos 1/2 --out run-discovery",
    f"{RUN} --inside e6 --max-cos 1/4 --strategy orbit --out run-orbit",
    f"{RUN} --config learned.toml --out run-learned",
    "hunt e7 --dim 6 --max-cos 1/4,1/3 --width 4 -o hunt",
    "genealogy d4 --width 2 -o genealogy",
]


def resolve(path):
    """The object at a dotted path, reached as `from MODULE import NAME` reaches it."""
    found, reached = kissing, "kissing"
    for part in path.split(".")[1:]:
        reached += f".{part}"
        if inspect.ismodule(found) and not hasattr(found, part):
            found = importlib.import_module(reached)
        else:
            found = getattr(found, part)
    return found


def default_text(value):
    value = value.value if isinstance(value, enum.Enum) else value
    return re.sub(r" at 0x\w+", "", repr(value))


def arguments(function):
    """The signature without its annotations, in pieces: ["a", "b=1", "*", "c=None"]."""
    pieces, starred = [], False
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and not starred:
            pieces.append("*")
        starred |= parameter.kind in (parameter.KEYWORD_ONLY, parameter.VAR_POSITIONAL)
        stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
        has_default = parameter.default is not parameter.empty
        pieces.append(stars + parameter.name + f"={default_text(parameter.default)}" * has_default)
    return pieces


def members(cls):
    """The public methods of a class with their arguments, its operators and its attributes."""
    found = {}
    for owner in reversed(cls.__mro__):
        if owner.__module__.partition(".")[0] in ("builtins", "typing", "abc"):
            continue
        names = [*vars(owner), *inspect.get_annotations(owner)]
        if inspect.isfunction(start := vars(owner).get("__init__")):
            names += [i.argval for i in dis.get_instructions(start) if i.opname == "STORE_ATTR"]
        for name in names:
            value = getattr(cls, name, None)
            is_method = inspect.isfunction(value) or inspect.ismethod(value)
            if not name.startswith("_"):
                found[name] = arguments(value) if is_method else "attribute"
            elif is_method and re.fullmatch(r"__(?!.*(init|attr|repr|replace|state))\w+__", name):
                found[name] = "operator"
    return found


def describe(path, thing):
    """The promises of one object, each under its dotted path."""
    if inspect.isclass(thing):
        found = {f"{path}.{name}": value for name, value in members(thing).items()}
        if issubclass(thing, BaseException):
            found |= {f"{path} is a {base.__name__}": "base" for base in thing.__mro__[1:-2]}
        has_start = inspect.isfunction(thing.__init__) or hasattr(thing, "_fields")
        is_protocol = getattr(thing, "_is_protocol", False)
        return {path: arguments(thing) if has_start and not is_protocol else "present", **found}
    is_function = inspect.isfunction(inspect.unwrap(thing)) if callable(thing) else False
    return {path: arguments(thing) if is_function else "present"}


def examples(root):
    """The Python of each page of the manual, and of each script among the examples."""
    found = {path.name: path.read_text("utf-8") for path in sorted(root.glob("examples/*.py"))}
    for page in [root / "README.md", *sorted(root.glob("docs/*.md"))]:
        if blocks := re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.S | re.M):
            found[page.name] = "\n".join(blocks)
    return found


def public_paths(scripts):
    packages = pkgutil.walk_packages(kissing.__path__, "kissing.")
    paths = list(USED)
    for package in ["kissing", *(module.name for module in packages if module.ispkg)]:
        exported = getattr(importlib.import_module(package), "__all__", ())
        paths += [f"{package}.{name}" for name in exported]
    for module, names in re.findall(r"^from (kissing\S*) import (.*)", "\n".join(scripts), re.M):
        paths += [f"{module}.{name.split()[0]}" for name in names.split(",")]
    return sorted(set(paths), key=lambda path: (path.count("."), path))


def names(scripts):
    """Every public name. A second path to one object is recorded as "= FIRST PATH"."""
    found, first = {}, {}
    for path in public_paths(scripts):
        thing = resolve(path)
        earlier = first.setdefault(id(thing), path)
        found |= describe(path, thing) if earlier == path else {path: f"= {earlier}"}
    return found


def settings():
    """The documented settings of the game, which pass through `**settings`."""
    return flatten(dataclasses.asdict(resolve("kissing.search.Game")().settings), keep=False)


def commands(command=None, path="kissing"):
    """Each command, and each of its flags and places with what it takes and its default."""
    command = command or typer.main.get_command(build_app())
    found, place = {path: {"takes": "command"}}, 0
    for parameter in command.params:
        default = parameter.default
        entry = {
            "takes": "value" if parameter.nargs == 1 and not parameter.multiple else "values",
            "default": default.value if isinstance(default, enum.Enum) else default,
            "required": parameter.required,
        }
        if parameter.param_type_name == "argument":
            place += 1
            found[f"{path} ARGUMENT{place}"] = entry
        for flags, meaning in ((parameter.opts, "on"), (parameter.secondary_opts, "off")):
            for flag in flags if parameter.param_type_name == "option" else ():
                found[f"{path} {flag}"] = entry | ({"takes": meaning} if parameter.is_flag else {})
    for name, inner in getattr(command, "commands", {}).items():
        found |= commands(inner, f"{path} {name}")
    return found


def run(line):
    """The exit status and the standard output of a command line."""
    output = io.StringIO()
    try:
        with contextlib.redirect_stdout(output):
            main(shlex.split(line))
    except SystemExit as leaving:
        return leaving.code or 0, output.getvalue()
    return 0, output.getvalue()


def flatten(value, keep, path=""):
    """JSON as one level of paths. A value that is not kept gives way to its type, as "<int>"."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return flatten(value[0], keep, f"{path}[0]")
    if isinstance(value, dict) and value:
        flat = {}
        for key, item in value.items():
            if keep or key.isidentifier():
                flat |= flatten(item, keep and key not in FREE, f"{path}.{key}")
        return flat or {path: "<dict>"}
    is_kept = keep and not isinstance(value, float | dict)
    return {path: value if is_kept else "<any>" if value is None else f"<{type(value).__name__}>"}


def answer(line):
    """What a command line prints with `--json`. It writes in the working folder."""
    Path("floats.txt").write_text(FLOATS)
    status, output = run(f"{line} --json")
    return {"exit status": status, **flatten(json.loads(output), keep=line in FACTS)}


def figures(name):
    """What a name of the catalogue stands for."""
    entry = catalog.entry(name)
    return [entry.name, entry.dimension, entry.size, entry.max_cosine, entry.builder is not None]


def catalogue():
    """Each entry with the other names that lead to it, its name without the cosine among them."""
    found = {}
    for entry in catalog.entries():
        found[entry.name] = {"figures": figures(entry.name)[1:], "aliases": []}
    others = [name for e in catalog.entries() for name in (*e.aliases, f"{e.dimension}d{e.size}")]
    for name in dict.fromkeys(others + FAMILIES):
        with contextlib.suppress(kissing.InputError):
            full, *rest = figures(name)
            if name not in found:
                found.setdefault(full, {"figures": rest, "aliases": [], "family": True})
                found[full]["aliases"].append(name)
    return found


def write_sections(path, sections):
    """JSON with one promise a line."""
    parts = []
    for title, section in sections.items():
        lines = ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in section.items())
        parts.append(f'"{title}": {{\n{lines}\n}}')
    path.write_text("{\n" + ",\n".join(parts) + "\n}\n", "utf-8")


def write_files():
    """Have the release write one small file or folder of each kind, in the working folder."""
    learned = 'dim = 4\ncosines = ["-1", "0", "+-1/2"]\nstrategy = "paper"\n\n'
    Path("learned.toml").write_text(
        f"{learned}{TINY_NETWORK}\n[settings.training]\ntrajectories = 2\n"
    )
    for line in WRITERS:
        status, _ = run(line)
        assert status == 0, line
    cubic = [[1, "root(0, -1, -1, 0, 1)"], [10**30, "-1/3"]]
    for suffix in ("npz", "json", "m"):
        kissing.save(kissing.SphericalCode(cubic, [1, 3]), f"cubic.{suffix}")


def record(folder):
    (folder / "files").mkdir(parents=True)
    scripts = examples(Path(kissing.__file__).parents[1])
    mentioned = [f"{home}.{name}" for home, text in MENTIONED.items() for name in text.split()]
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        sections = {
            "names": names(scripts.values()),
            "mentioned": {path: type(resolve(path)).__name__ for path in mentioned},
            "settings": settings(),
            "commands": commands(),
            "answers": {line: answer(line) for line in FACTS + SEARCHES},
            "catalogue": catalogue(),
            "examples": scripts,
        }
    write_sections(folder / "interface.json", sections)
    with contextlib.chdir(folder / "files"):
        write_files()


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
