import numpy as np
import pytest

from kissing import SphericalCode, verify
from kissing.constructions.midpoint.geometry import frame_geometry, scaled, tail_system
from kissing.search.orbit.flats import flat_layer
from kissing.search.orbit.midpoints import flat_pool
from kissing.search.orbit.walk import Step, replay

GEOMETRY = frame_geometry()


@pytest.mark.parametrize("rank", range(2, 8))
def test_the_flat_layer_fits_beside_any_piece(rank):
    layer, system = flat_layer(rank), tail_system(f"D{rank}")
    assert len(layer) >= 32 * rank + 2 * rank * (rank - 1)
    roots = np.pad(2 * np.vstack([GEOMETRY.roots, -GEOMETRY.roots]), ((0, 0), (0, 16 + rank)))
    assert verify(SphericalCode(np.vstack([layer, roots])), "1/2")
    heads, tails = np.abs(layer[:, :8] @ GEOMETRY.roots.T), np.abs(layer[:, 24:] @ system.roots.T)
    assert (heads.max(axis=1) + tails.max(axis=1)).max() == 16


def test_a_flat_packing_is_a_kissing_configuration():
    pool = flat_pool("D2")
    packing = replay(pool, [Step("fresh", 1, 4), Step("refine", 2, 4)])
    roots = 2 * np.vstack([frame_geometry().roots, -frame_geometry().roots])
    added = pool.layers.extra(packing.vertices)
    added = np.hstack([added[:, :8], scaled(added[:, 24:], 32 - (added[:, :8] ** 2).sum(axis=1))])
    kept = np.pad(roots[(roots @ added[:, :8].T).max(axis=1) <= 16], ((0, 0), (0, 2)))
    points = np.vstack([added, kept])
    assert len(points) == 2 * packing.weight > 240
    assert np.triu(points @ points.T, 1).max() < 16.001
