import json

import pytest

from kissing import catalog
from kissing.cli.main import main
from kissing.constructions.midpoint.recipes import STORED_DIMENSIONS, TILTED_DIMENSIONS


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [*(f"midpoints-{n}" for n in STORED_DIMENSIONS), *(f"tilts-{n}" for n in TILTED_DIMENSIONS)],
)
def test_the_seeds_find_a_recipe_again(name, tmp_path, capsys):
    flags = ["--tilts"] * name.startswith("tilts")
    with pytest.raises(SystemExit) as leaving:
        main(["find", "midpoints", name[-2:], *flags, "-o", str(tmp_path / "found.json")])
    assert leaving.value.code == 0
    assert "This is the stored recipe" in capsys.readouterr().out
    found = json.loads((tmp_path / "found.json").read_text())
    assert found["size"] == catalog.entry(name).size


def test_there_is_no_recipe_in_other_dimensions(capsys):
    with pytest.raises(SystemExit) as leaving:
        main(["find", "midpoints", "25"])
    assert leaving.value.code == 2
    assert "not 25" in capsys.readouterr().err
