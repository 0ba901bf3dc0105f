"""The holes of the Fi22 code. Each test builds that code, so all are slow."""

import json
from collections import Counter

import numpy as np
import pytest

from kissing import catalog, verify
from kissing.cli.main import main
from kissing.constructions import fi22_code, fi22_holes
from kissing.constructions.sporadic.fi22 import measured, stored_holes
from kissing.exact import number

pytestmark = pytest.mark.slow


def test_the_two_antipodal_holes():
    code, holes = fi22_code(), fi22_holes()
    assert [hole.covering_cosine for hole in holes] == [number("sqrt(3)/8"), number("1/4")]
    levels = [(14256, 20736, 72171), (6804, 31104, 66339)]
    for hole, (top, middle, equator) in zip(holes, levels, strict=True):
        assert hole.is_antipodal and hole.is_strict and len(hole.contacts) == top
        products = (code.rays @ (code.form @ hole.ray)).integers().tolist()
        step = max(products) // 2
        assert Counter(products) == {k * step: (equator, middle, top)[abs(k)] for k in range(-2, 3)}
        norm = hole.ray @ code.form.integers() @ hole.ray
        assert hole.covering_cosine**2 * int(256 * norm) == max(products) ** 2


def test_other_directions_are_not_called_holes():
    point = fi22_code().rays.integers()[0].astype(np.int64)
    assert not measured(point).is_strict and not measured(point).is_antipodal
    shaken = 9 * fi22_holes()[0].ray + point
    assert not measured(shaken).is_strict


def test_1344_holes_fit():
    code = catalog.get("78d143499k3")
    assert (code.dimension, code.size) == (78, 142155 + 1344) and verify(code, "1/4").valid
    holes = code.subcode(slice(142155, None))
    assert (holes.dimension, str(holes.cosines())) == (56, "(-1, -1/4, 0, 1/4)")


def test_the_stored_holes_are_found_again(capsys):
    with pytest.raises(SystemExit) as stop:
        main(["find", "fi22"])
    assert (stop.value.code, json.loads(capsys.readouterr().out)) == (0, stored_holes())
