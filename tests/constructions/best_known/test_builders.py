"""The builders for dimensions 9 to 21, by plain integer products that bypass the verifier."""

import numpy as np
import pytest

from kissing.constructions.best_known import bent_layers, eisenstein, odd_octads, quadruples
from kissing.exact import RATIONALS, NumberField


@pytest.mark.parametrize(
    ("builder", "sizes_by_norm"),
    [
        (quadruples.leech_sloane_9, [306]),
        (eisenstein.ganzhinov_10, [6, 108, 234, 162]),
        (quadruples.leech_sloane_15, [2564]),
        (bent_layers.cohn_li_17, [5346, 384]),
        (bent_layers.kravatskiy_18, [7398, 960]),
        (odd_octads.li_19, [10668, 1024, 768]),
        (odd_octads.cohn_li_20, [17400, 2048]),
        (odd_octads.li_21, [27720, 3840]),
    ],
)
def test_the_last_points_fit_beside_all_others(builder, sizes_by_norm):
    code = builder()
    rays = code.rays.integers().astype(np.int64)
    lowered = rays * np.diag(code.form.integers())
    norms = (rays * lowered).sum(axis=1)
    assert np.unique(norms, return_counts=True)[1].tolist() == sizes_by_norm
    for index in range(code.size - 1, max(code.size - 4000, 0), -13):
        products = rays @ lowered[index]
        too_close = 4 * products * abs(products) > norms * norms[index]
        assert np.flatnonzero(too_close).tolist() == [index]


def test_fields():
    assert quadruples.bianchi_11().field == NumberField.of_square_roots(2)
    assert quadruples.zinoviev_ericson_13().field == NumberField.of_square_roots(3)
    assert odd_octads.li_19().field == RATIONALS
