"""Names, filters, refusals and the cache."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from kissing import Problem, SphericalCode, Strategy, catalog
from kissing.catalog import Entry, cache, registry
from kissing.constructions import cross_polytope, root_system
from kissing.errors import InputError, VerificationError
from kissing.exact import number
from kissing.io.native import read_npz, write_npz


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        ("E8", "8d240k1"),
        (" Schläfli ", "6d27k3"),
        ("barnes_wall", "16d4320k1"),
        ("Cross Polytope", "3d6c0"),
        ("20d405", "20d405k3"),
        ("14d252-b", "14d252k2-b"),
        ("23d11178c2/5", "23d11178c2_5"),
        ("3d12", "3d12"),
        ("simplex-3", "3d4cm1_3"),
        ("cross_polytope_11", "11d22c0"),
        ("D10", "10d180k1"),
    ],
)
def test_spellings(spelling, name):
    assert catalog.entry(spelling).name == name


@pytest.mark.parametrize(
    "name",
    [
        "simplex-1",
        "simplex-12",
        "cube-1",
        "cube-2",
        "cube-6",
        "a1",
        "a5",
        "d2",
        "d9",
        "cross-polytope-1",
        "cross-polytope-9",
    ],
)
def test_families_attain_their_cosines(name):
    assert number(catalog.get(name).max_cosine()) == number(catalog.entry(name).max_cosine)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("22d750", "did you mean 21d750c2_7"),
        ("20d405k2", "did you mean 20d405k3"),
        ("leach", "did you mean leech"),
        ("zzzz", "kissing list"),
        ("", "kissing list"),
        ("d1", "no code named"),
        (8, "is text"),
        ("48d52416000", "known but not built"),
        ("72d6218175600k1", "known but not built"),
        ("cube-99", "not 99"),
    ],
)
def test_refusals(name, message):
    with pytest.raises(InputError, match=message):
        catalog.get(name)


def test_filters():
    names = [entry.name for entry in catalog.entries(3, "1/2")]
    assert {"3d12", "3d12k1", "3d4cm1_3"} <= set(names)
    assert "3d20" not in names
    assert {entry.dimension for entry in catalog.entries(dimension=22)} == {22}
    with pytest.raises(InputError, match="float"):
        catalog.entries(max_cosine=0.3333)


def test_listing_builds_nothing():
    script = "import sys; from kissing import catalog; catalog.entries(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "kissing.catalog.families.listed" in loaded.split()
    assert not {"kissing.constructions", "kissing.core"} & set(loaded.split())


def test_a_code_carries_its_name_claim_and_credit():
    code = catalog.get("e7")
    assert (code.name, code.claim) == ("7d126k1", number("1/2"))
    assert code.provenance["credit"] == catalog.entry("e7").credit


@pytest.mark.parametrize("figures", [(4, 25, "1/2"), (5, 24, "1/2"), (4, 24, "1/3")])
def test_an_entry_that_lies_is_refused(figures, monkeypatch):
    liar = Entry("liar", *figures, lambda: root_system("D4"), "Nobody", "Wrong")
    monkeypatch.setitem(registry._names(), "liar", liar)
    with pytest.raises(VerificationError):
        catalog.get("liar")


def test_the_catalogue_is_a_strategy():
    strategy = catalog.CatalogStrategy()
    assert isinstance(strategy, Strategy)
    assert strategy.solve(Problem(8)).size == 240
    assert strategy.solve(Problem(7, "1/3")).size == 56
    assert strategy.solve(Problem(40, 0)).size == 80
    assert strategy.solve(Problem(9, "-1/5")).size == 6
    assert strategy.solve(Problem(17, cosines=[-1, "-1/3", 0, "1/3"])).size >= 512
    with pytest.raises(InputError, match="no code"):
        strategy.solve(Problem(5, cosines=["1/7"]))


class SlowEntry:
    """A slow entry that counts its builds. Each `get` is like a new process."""

    def __init__(self):
        self.builds = 0
        self.entry = Entry("slow", 4, 24, "1/2", self.build, "Nobody", "D4", slow=True)

    def build(self):
        self.builds += 1
        return root_system("D4")

    def get(self):
        registry._verified_code.cache_clear()
        return catalog.get("slow")


@pytest.fixture
def slow(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    made = SlowEntry()
    made.path = tmp_path / "kissing" / "codes" / "slow.npz"
    monkeypatch.setitem(registry._names(), "slow", made.entry)
    return made


def test_a_slow_entry_is_built_once(slow):
    first, second = slow.get(), slow.get()
    assert slow.builds == 1
    assert slow.path.is_file()
    assert first == second
    assert first.provenance == second.provenance


def forged(path, rays):
    """Keep the stamp, and change the points."""
    write_npz(SphericalCode(rays, provenance=read_npz(path).provenance), path)


DAMAGE = {
    "empty": lambda path: path.write_bytes(b""),
    "cut short": lambda path: path.write_bytes(path.read_bytes()[:-40]),
    "text": lambda path: path.write_text("not an archive"),
    "no stamp": lambda path: write_npz(root_system("D4"), path),
    "too few points": lambda path: forged(path, cross_polytope(4).rays),
    "a repeated point": lambda path: forged(path, root_system("D4").rays[[0, *range(23)]]),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_cache_is_rebuilt_and_replaced(slow, damage):
    slow.get()
    DAMAGE[damage](slow.path)
    assert slow.get() == slow.get() == root_system("D4")
    assert slow.builds == 2


def test_no_changed_byte_changes_the_answer(slow):
    slow.get()
    sound = slow.path.read_bytes()
    for place in range(0, len(sound), 13):
        slow.path.write_bytes(sound[:place] + bytes([sound[place] ^ 0x55]) + sound[place + 1 :])
        assert slow.get() == root_system("D4")
    assert slow.builds > 1


def test_a_cache_of_other_source_is_not_used(slow, monkeypatch):
    slow.get()
    monkeypatch.setattr(cache, "_source_digest", lambda: "edited")
    slow.get()
    assert slow.builds == 2


def test_a_cache_file_of_version_1_opens(slow, monkeypatch):
    monkeypatch.setattr(cache, "_source_digest", lambda: "fixed")
    slow.path.parent.mkdir(parents=True)
    shutil.copy(Path(__file__).parent / "data" / "cache-v1.npz", slow.path)
    assert slow.get() == root_system("D4")
    assert slow.builds == 0


@pytest.mark.parametrize("obstacle", ["file for the folder", "folder for the file"])
def test_a_cache_that_cannot_be_written_is_no_error(slow, obstacle):
    if obstacle == "file for the folder":
        slow.path.parents[1].write_text("")
    else:
        slow.path.mkdir(parents=True)
    assert slow.get() == slow.get() == root_system("D4")
    assert slow.builds == 2


@pytest.mark.parametrize("value", ["", "relative"])
def test_the_default_cache_folder(value, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", value)
    monkeypatch.setenv("HOME", str(tmp_path))
    native = "Library/Caches" if sys.platform == "darwin" else ".cache"
    assert cache.folder() == tmp_path / native / "kissing" / "codes"


def test_a_folder_in_use_and_the_override_win_over_the_systems_own(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "user_cache_path", lambda name, **_: tmp_path / "Caches" / name)
    monkeypatch.delenv("XDG_CACHE_HOME")
    monkeypatch.setenv("HOME", str(tmp_path))
    assert cache.folder() == tmp_path / "Caches" / "kissing" / "codes"
    (tmp_path / ".cache" / "kissing").mkdir(parents=True)
    assert cache.folder() == tmp_path / ".cache" / "kissing" / "codes"
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "mine"))
    assert cache.folder() == tmp_path / "mine" / "kissing" / "codes"
