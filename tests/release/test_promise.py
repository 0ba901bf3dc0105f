"""A program written against a release keeps working. Anything may be added, and nothing taken.

Each folder beside this file is what `record.py` recorded from one release, and is never edited.
"""

import inspect
import json
import subprocess
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import pytest

import kissing
from kissing import aliases

from . import record

HERE = Path(__file__).parent
RELEASES = {
    path.parent.name: json.loads(path.read_text("utf-8"))
    for path in sorted(HERE.glob("*/interface.json"))
}
# Defaults that are now written otherwise, and give what they gave: the promise, and why.
SAME_MEANING = {
    "kissing bound levenshtein --max-cos": "it is 1/2 unless --min-angle is given",
}
SLOW_ANSWERS = ("reproduce", "search", "genealogy", "hunt")

each_release = pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)


def split(pieces):
    """The names that may be given by place, and the default or None of every name."""
    names = [piece.partition("=")[0] for piece in pieces]
    starred = [place for place, name in enumerate(names) if name.startswith("*")]
    defaults = {name: p.partition("=")[2] or None for name, p in zip(names, pieces, strict=True)}
    defaults.pop("*", None)
    return names[: min(starred, default=len(names))], defaults


def argument_breaks(path, old, new):
    """Why some call that fitted the arguments `old` does not fit `new`, or means something else."""
    (old_places, old_defaults), (new_places, new_defaults) = split(old), split(new)
    if new_places[: len(old_places)] != old_places:
        yield f"{path} took {old_places} by place, and takes {new_places}"
    stars = {name.count("*") for name in new_defaults}
    for name, default in old_defaults.items():
        if name.startswith("*"):
            if name.count("*") not in stars or (name.count("*") == 1 and new_places != old_places):
                yield f"{path} lost {name}"
        elif name not in new_defaults:
            yield f"{path} lost the argument {name}"
        elif default is not None and new_defaults[name] != default:
            is_opaque = default.startswith("<") or f"{path} {name}" in SAME_MEANING
            if new_defaults[name] is None or not is_opaque:
                yield f"{path}: the default of {name} was {default}, and is {new_defaults[name]}"
    for name, default in new_defaults.items():
        if default is None and name not in old_defaults and not name.startswith("*"):
            yield f"{path} needs the new argument {name}"


def name_breaks(promised, resolve=record.resolve):
    now = {}
    for path, old in promised.items():
        if path not in now and " " not in path:
            with suppress(AttributeError, ImportError):
                now |= record.describe(path, resolve(path))
        if path not in now:
            yield f"gone: {path}"
        elif isinstance(old, list) and isinstance(now[path], list):
            yield from argument_breaks(path, old, now[path])
        elif isinstance(old, str) and old.startswith("= "):
            if inspect.isfunction(resolve(path)):
                yield from argument_breaks(path, promised[old[2:]], now[path])
            elif resolve(path) is not resolve(old[2:]):
                yield f"{path} is no longer {old[2:]}"
        elif old not in ("present", now[path]):
            yield f"{path} was {old}, and is {now[path]}"


def command_breaks(promised, now):
    for path, old in promised.items():
        new = now.get(path)
        if new is None:
            yield f"gone: {path}"
        elif new["takes"] != old["takes"] and (old["takes"], new["takes"]) != ("value", "values"):
            yield f"{path} was {old['takes']!r}, and is {new['takes']!r}"
        elif new.get("required") and not old["required"]:
            yield f"{path} is now required"
        elif new.get("default") != old.get("default") and path not in SAME_MEANING:
            yield f"the default of {path} was {old['default']!r}, and is {new['default']!r}"
    for path, new in now.items():
        if path not in promised and new.get("required") and path.rpartition(" ")[0] in promised:
            yield f"{path} is new and required"


def value_breaks(promised, document):
    """Where a JSON document lacks a promised key, or has another value or type there."""
    for path, old in promised.items():
        value = document
        try:
            for key in path.replace("[0]", ".[0]").split(".")[1:]:
                value = value[0 if key == "[0]" else key]
        except (LookupError, TypeError):
            yield f"gone: {path}"
            continue
        if old not in ("<any>", f"<{type(value).__name__}>") and repr(old) != repr(value):
            yield f"{path} was {old!r}, and is {value!r}"


def catalogue_breaks(promised):
    for full, entry in promised.items():
        *counts, is_built = entry["figures"]
        for name in (*entry["aliases"], *[full] * ("family" not in entry)):
            try:
                found, *new_counts, is_built_now = record.figures(name)
            except kissing.InputError as error:
                yield f"gone: {name} ({error})"
                continue
            if (found, new_counts) != (full, counts) or is_built > is_built_now:
                yield f"{name} was {full} {counts}, and is {found} {new_counts}"


def assert_none(breaks):
    assert not (found := list(breaks)), "\n".join(found)


def test_the_first_release_is_recorded():
    assert all(RELEASES["0.1.0"].values())


@each_release
def test_names_keep_their_arguments(release):
    assert_none(name_breaks(release["names"]))


@each_release
@pytest.mark.parametrize("torch", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_what_the_manual_pointed_at_is_there(release, torch):
    def is_there(path):
        try:
            return record.resolve(path) is not None
        except (AttributeError, ImportError):
            return False

    learning = {"losses", "network", "torch_backend", "training"}
    paths = [path for path in release["mentioned"] if (path.split(".")[2] in learning) == torch]
    assert_none(f"gone: {path}" for path in paths if not is_there(path))


@each_release
def test_the_game_keeps_its_settings(release):
    assert_none(f"gone: {path}" for path in release["settings"].keys() - record.settings().keys())


@each_release
def test_commands_keep_their_flags(release):
    assert_none(command_breaks(release["commands"], record.commands()))


@each_release
@pytest.mark.parametrize("slow", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_commands_keep_their_json(release, slow, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("floats.txt").write_text(record.FLOATS)
    breaks = []
    for line, promised in release["answers"].items():
        if line.startswith(SLOW_ANSWERS) == slow:
            status, output = record.run(f"{line} --json")
            assert status == promised["exit status"], line
            keys = {path: old for path, old in promised.items() if path != "exit status"}
            breaks += [f"{line}: {one}" for one in value_breaks(keys, json.loads(output))]
    assert_none(breaks)


@each_release
def test_catalogue_names_keep_their_codes(release):
    assert_none(catalogue_breaks(release["catalogue"]))


@pytest.mark.slow
@pytest.mark.parametrize(
    "script",
    [
        pytest.param(script, id=f"{version}-{name}")
        for version, release in RELEASES.items()
        for name, script in release["examples"].items()
    ],
)
def test_released_examples_run(script, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(script, {"__name__": "example"})


def test_an_old_path_is_the_module_itself_and_is_loaded_on_demand():
    script = """
import sys, kissing
assert not {"numpy", "kissing.constructions"} & set(sys.modules)
import kissing.constructions.midpoint_recipes as old
from kissing.constructions.midpoint import recipes
assert old is recipes and old.__spec__.name.endswith("midpoint.recipes")
"""
    subprocess.run([sys.executable, "-c", script], check=True)
    with pytest.raises(ModuleNotFoundError):
        import_module("kissing.constructions.never_there")


def test_each_alias_leads_to_a_file_and_hides_none():
    def exists(name):
        path = Path(inspect.getfile(kissing)).parent.joinpath(*name.split("."))
        return path.with_suffix(".py").exists() or (path / "__init__.py").exists()

    assert [old for old, new in aliases.MOVED.items() if exists(old) or not exists(new)] == []


@pytest.mark.parametrize(
    ("new", "complaint"),
    [
        (lambda a, b=1, *, c=2: 0, None),
        (lambda a=0, b=1, c=2, d=3, *, e=4, **rest: 0, None),
        (lambda a, b=1: 0, "lost the argument c"),
        (lambda a, b=1, **rest: 0, "lost the argument c"),
        (lambda x, b=1, *, c=2: 0, "by place"),
        (lambda a, d=0, b=1, *, c=2: 0, "by place"),
        (lambda a, *, b=1, c=2: 0, "by place"),
        (lambda a, b=2, *, c=2: 0, "default of b was 1"),
        (lambda a, b, *, c=2: 0, "default of b was 1"),
        (lambda a, b=1, *, c=2, d: 0, "new argument d"),
        (7, "and is present"),
    ],
)
def test_a_changed_function_is_refused(new, complaint):
    promised = record.describe("f", lambda a, b=1, *, c=2: 0)
    found = list(name_breaks(promised, lambda path: new))
    assert complaint in found[0] if complaint else found == []


def test_a_changed_class_is_refused():
    class Old(ValueError):
        def __init__(self, *rows):
            self.size = len(rows)

        def __len__(self):
            return self.size

        def first(self): ...

    class New(Exception):
        def __init__(self): ...

        first = property()

    def breaks(cls):
        return set(name_breaks(record.describe("C", Old), lambda path: member(cls, path)))

    def member(cls, path):
        return cls if path == "C" else getattr(cls, path[2:])

    assert breaks(type("Child", (Old,), {"more": 1})) == set()
    assert breaks(New) == {
        "C lost *rows",
        "C.first was ['self'], and is attribute",
        "gone: C is a ValueError",
        "gone: C.__len__",
        "gone: C.size",
    }


def test_a_lost_name_and_a_changed_second_path_are_refused():
    promised = {
        "kissing.nothing": "present",
        "kissing.Verdict": "= kissing.Problem",
        "kissing.verify": ["code"],
        "kissing.save": "= kissing.verify",
    }
    assert list(name_breaks(promised)) == [
        "gone: kissing.nothing",
        "kissing.Verdict is no longer kissing.Problem",
        "kissing.save needs the new argument path",
    ]


@pytest.mark.parametrize(
    ("path", "change", "complaint"),
    [
        ("kissing verify --max-cos", None, "gone"),
        ("kissing bound sdp", None, "gone"),
        ("kissing verify --gram", {"takes": "off"}, "was 'on'"),
        ("kissing verify --dim", {"required": True}, "now required"),
        ("kissing info --seconds", {"default": 5}, "was 30"),
        ("kissing verify --more", {"required": True}, "new and required"),
    ],
)
def test_a_changed_command_is_refused(path, change, complaint):
    old = RELEASES["0.1.0"]["commands"]
    (found,) = command_breaks(old, old | {path: change and old.get(path, {}) | change})
    assert complaint in found


def test_changed_json_is_refused():
    old = {"size": 6, "cosine": "1/2", "valid": True, "moved": 0.1, "rows": [{"name": "a"}]}
    promised = record.flatten(old, keep=True)
    assert list(value_breaks(promised, old | {"more": 1, "moved": 0.2})) == []
    for change in ({"size": 7}, {"cosine": 0.5}, {"valid": 1}, {"moved": "0.1"}, {"rows": [{}]}):
        assert len(list(value_breaks(promised, old | change))) == 1


def test_a_changed_catalogue_is_refused():
    entry = RELEASES["0.1.0"]["catalogue"]["8d240k1"]
    for change in ({"aliases": ["e7"]}, {"aliases": ["no-such-code"]}):
        assert len(list(catalogue_breaks({"8d240k1": entry | change}))) == 1
    assert list(catalogue_breaks({"8d240k1": entry | {"figures": [8, 240, "1/3", True]}}))
