"""Inserting points: the energy against its definition, and the job from end to end."""

import json

import numpy as np
import pytest

from kissing import SphericalCode, catalog, load, verify
from kissing.cli.main import main
from kissing.core.embedding import unit_vectors
from kissing.errors import InputError, InvalidError
from kissing.numerical.points import normalised
from kissing.runs import RunOptions
from kissing.search.records.insertion import insert_points
from kissing.search.records.insertion.relaxing import relax
from kissing.search.records.insertion.sections import likely_sections, section

# A square on the equator of a skew form, and two poles: there is room for a fifth on the equator.
SQUARE = SphericalCode(
    [[1, 0, 0], [-1, 0, 0], [1, -2, 0], [-1, 2, 0], [0, 0, 1], [0, 0, -1]],
    [[2, 1, 0], [1, 2, 0], [0, 0, 5]],
)


def run(capsys, *arguments):
    with pytest.raises(SystemExit) as leaving:
        main(["insert", *map(str, arguments)])
    return leaving.value.code, capsys.readouterr()


def test_the_energy_is_that_of_all_pairs():
    random = np.random.default_rng(0)
    points, walls = (normalised(random.normal(size=(count, 4))) for count in (20, 30))
    for steps in (0, 200):
        found = relax(points, 0.9 * walls, 0.5, steps)
        among = np.triu(np.maximum(found.points @ found.points.T - 0.5, 0), 1)
        against = np.maximum(found.points @ (0.9 * walls).T - 0.5, 0)
        assert found.energy == pytest.approx(((among**2).sum() + (against**2).sum()) / 2)
        assert found.overlaps.max() == pytest.approx(max(among.max(), against.max()))
    assert found.energy < relax(points, 0.9 * walls, 0.5, 0).energy / 2


def test_a_section_keeps_the_products_and_leads_back_to_rays():
    code = SphericalCode(
        [[1, 0, 0], [1, -2, 0], [3, 1, 1], [0, 0, 1]], [[2, 1, 0], [1, 3, 1], [0, 1, 5]]
    )
    units = unit_vectors(code.rays, code.form)
    cut = section(code, units, [0, 1], 0.5)
    assert cut.members.tolist() == [0, 1] and len(cut.walls) == 1
    assert np.allclose(cut.points @ cut.walls.T, units[:2] @ units[2:3].T)
    assert np.allclose(
        normalised(cut.points @ cut.to_columns), normalised(np.array([[1, 0], [1, -2]]))
    )
    assert likely_sections(code, units)[-1] == (0, 1, 2)


def test_a_section_keeps_every_different_wall_once():
    cube = SphericalCode(1 - 2 * np.indices((2,) * 17).reshape(17, -1).T)
    assert len(section(cube, unit_vectors(cube.rays, cube.form), range(16), 0.5).walls) == 2**16


def test_a_few_added_points_show_where_like_coordinates_part():
    code = catalog.entry("midpoints-26").builder()
    assert (*range(8), 24, 25) in likely_sections(code, unit_vectors(code.rays, code.form))


def test_points_give_way_within_a_section_and_the_rest_stay_exact():
    result = insert_points(SQUARE, "1/3", columns=[0, 1], options=RunOptions(episodes=3))
    assert (result.added, result.episodes) == (1, 3) and verify(result.code, "1/3")
    rows = result.code.rays.integers().tolist()
    assert [row for row in rows if row[2]] == [[0, 0, 1], [0, 0, -1]] and result.energy > 1e-3


def test_a_hole_with_no_room_to_spare_is_filled_exactly():
    options = RunOptions(episodes=20, target=24)
    result = insert_points(catalog.get("4d24k1")[1:], columns=range(4), options=options)
    assert (result.code.size, result.stopped) == (24, "target") and verify(result.code)


def test_the_command_resumes_and_counts_its_time(capsys, tmp_path):
    line = "3d12k1", "--max-cos", "0.545", "--out", tmp_path, "--workers", 1, "--json"
    first = json.loads(run(capsys, *line, "--episodes", 3)[1].out)
    assert run(capsys, *line, "--episodes", 4)[0] == 2
    second = json.loads(run(capsys, *line, "--episodes", 4, "--resume")[1].out)
    assert (second["size"], second["added"], second["episodes"]) == (13, 1, 4)
    assert second["cpu_seconds"] > first["cpu_seconds"] > 0
    assert verify(load(second["file"]), "0.545").size == 13


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"columns": [0, 3]}, "two or more of 0 to 2"),
        ({"columns": [1]}, "two or more"),
        ({"free": 0}, "free"),
        ({"max_cos": "-1/4"}, "from 0 to below 1"),
    ],
)
def test_bad_input_is_named(settings, cause):
    with pytest.raises(InputError, match=cause):
        insert_points(SQUARE, **settings)


def test_an_invalid_code_is_refused(capsys, tmp_path):
    with pytest.raises(InvalidError):
        insert_points(catalog.get("4d24k1"), "1/3", options=RunOptions(episodes=1))
    assert run(capsys, "e8", "--section", "3-1", "--out", tmp_path)[0] == 2
