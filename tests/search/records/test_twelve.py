"""The search for 841 points in dimension 12."""

import json

import numpy as np
import pytest

from kissing import SphericalCode, catalog, verify
from kissing.cli.main import main
from kissing.constructions.best_known.twelve import stored_twelve
from kissing.search.records import twelve


def find(capsys, *arguments):
    with pytest.raises(SystemExit) as leaving:
        main(["find", "twelve", *map(str, arguments)])
    return leaving.value.code, capsys.readouterr().err


@pytest.mark.parametrize("shares", [(0.25, 0.25, 0.25), (0.3, 0.5, 0.41)])
def test_the_core_kisses(shares):
    core = twelve.quaternionic_core(shares)
    gram = core @ core.T
    assert core.shape == (816, 12) and np.allclose(gram.diagonal(), 1)
    assert np.triu(gram, 1).max() == pytest.approx(0.5)


@pytest.mark.slow
def test_finishing_mends_a_near_miss():
    points = catalog.get("12d841k1").unit_vectors()
    near = points + np.random.default_rng(0).normal(0, 1e-4, points.shape)
    assert not verify(SphericalCode(np.rint(near * 1e7).astype(int)), "1/2").valid
    assert str(verify(twelve.finish(near), "1/2")).startswith("valid: 841 points in dimension 12")


def test_finishing_spreads_twelve_points_and_refuses_a_crowd():
    thirteen = np.pad(np.random.default_rng(0).normal(size=(13, 3)), ((0, 0), (0, 9)))
    assert twelve.finish(thirteen[:12]).size == 12
    assert twelve.finish(thirteen) is None


@pytest.mark.parametrize("settled", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_chains_that_fail_write_nothing(settled, capsys, tmp_path, monkeypatch):
    if not settled:
        monkeypatch.setattr(twelve, "descend", lambda points, *_: (points, 1.0))
    status, err = find(capsys, "--seed", 0, "--chains", 2, "--hops", 0, "-o", tmp_path / "out")
    assert status == 3 and "from seed 0 to 1" in err
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_the_stored_seed_gives_the_stored_code(capsys, tmp_path):
    status, err = find(capsys, "-o", tmp_path / "found.json")
    assert status == 0 and "This is the stored code" in err
    assert json.loads((tmp_path / "found.json").read_text()) == stored_twelve()
