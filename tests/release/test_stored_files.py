"""Files that release 0.1.0 wrote open whole. `record.WRITERS` has the commands that wrote them.

Certificates, midpoint recipes, tables of bounds and the cache have their files of version 1 beside
their own tests.
"""

import json
import shutil
from pathlib import Path

import pytest

from kissing import InputError, Problem, SphericalCode, catalog, load, verify
from kissing.genealogy import Recipe
from kissing.groups import isometry
from kissing.search import Game, RunFolder

from .record import run

FILES = Path(__file__).parent / "0.1.0" / "files"


@pytest.fixture
def copy(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda name: Path(shutil.copytree(FILES / name, name))


@pytest.mark.parametrize("suffix", ["npz", "json", "json.gz", "g", "m", "txt"])
def test_a_code_opens_with_its_labels(suffix):
    code, document = load(FILES / f"code.{suffix}"), json.loads((FILES / "code.json").read_text())
    assert code.gram() == SphericalCode(document["rays"], document["form"]).gram()
    assert (code.size, str(code.max_cosine())) == (12, "sqrt(5)/5")
    if suffix != "txt":
        assert str(code.claim) == document["claim"]
    if suffix.startswith(("npz", "json")):
        assert (code.name, code.provenance) == ("3d12", document["provenance"])


@pytest.mark.parametrize("suffix", ["npz", "json", "m"])
def test_a_code_over_a_cubic_field_opens(suffix):
    rays = [[1, "root(0, -1, -1, 0, 1)"], [10**30, "-1/3"]]
    assert load(FILES / f"cubic.{suffix}") == SphericalCode(rays, [1, 3])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "size"),
    [("run-start", 24), ("run-orbit", 8), ("run-discovery", 12), ("run-learned", 24)],
)
def test_a_run_goes_on_from_where_it_stopped(copy, name, size):
    folder = RunFolder(copy(name))
    metrics, kept = folder.metrics(), folder.codes(size)
    assert folder.best().size == size and kept and metrics[-1]["episode"] == 4
    status, output = run(f"search --resume --out {name} --episodes 6 --json")
    result = json.loads(output)
    assert (status, result["episodes"], result["lost"]) == (0, 6, 0) and result["size"] >= size
    assert folder.metrics()[: len(metrics)] == metrics
    assert all(row["episode"] > 4 for row in folder.metrics()[len(metrics) :])
    assert result["size"] > size or kept.keys() <= folder.codes(size).keys()


@pytest.mark.slow
def test_a_run_is_drawn_and_its_configuration_file_is_read(copy):
    shutil.copy(FILES / "learned.toml", ".")
    assert run(f"plot {copy('run-learned')} -o curves.png")[0] == 0
    assert Path("curves.png").read_bytes().startswith(b"\x89PNG")
    assert run("search --config learned.toml --episodes 1 --workers 1 --out again")[0] == 0
    assert RunFolder("again").configuration()["settings"]["network"]["width"] == 4


def test_a_hunt_resumes_and_its_recipes_give_its_codes(copy):
    folder = copy("hunt")
    status, output = run("hunt e7 --dim 6 --max-cos 1/4,1/3 --width 4 -o hunt --resume --json")
    sizes = {bound["max_cosine"]: bound["size"] for bound in json.loads(output)["bounds"]}
    assert (status, sizes) == (0, {"1/4": 27, "1/3": 32})
    for bound in json.loads((FILES / folder / "hunt.json").read_text())["bounds"]:
        code = Recipe.from_json(bound["recipe"]).build(catalog.get("e7"), bound["max_cosine"])
        assert code == load(next((FILES / folder).glob(f"6d{bound['size']}k*.npz")))
        assert verify(code, bound["max_cosine"]).valid


def test_the_codes_of_a_genealogy_open():
    parent = catalog.get("d4")
    for node in json.loads((FILES / "genealogy" / "genealogy.json").read_text())["nodes"]:
        exact, text = (load(FILES / "genealogy" / f"{node['name']}.{s}") for s in ("npz", "txt"))
        assert exact.gram() == text.gram() and exact.name == node["name"]
        assert isometry(exact, parent.subcode(node["points"])) is not None


@pytest.mark.slow
def test_python_resumes_a_run_with_the_settings_that_it_had(copy):
    """The preset `paper` has other values today."""
    pytest.importorskip("torch")
    problem = Problem(4, cosines=["-1", "-1/2", "0", "1/2"])
    options = {"out": copy("run-learned"), "resume": True, "episodes": 6, "stop_at_bound": False}
    with pytest.raises(InputError, match="its rollouts is 4, not 5"):
        Game("paper", rollouts=5).run(problem, **options)
    assert Game("paper", network={"width": 4}).run(problem, **options).episodes == 6
