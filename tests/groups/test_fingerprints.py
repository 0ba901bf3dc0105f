import numpy as np
import pytest

from kissing import SphericalCode, verify
from kissing.constructions import root_system
from kissing.groups import automorphism_group, fingerprints
from kissing.groups.fingerprints import fingerprint


def mark(code):
    return fingerprint(code, verify(code).largest)


@pytest.mark.parametrize(
    ("limit", "key"), [(6000, "e1eae6a53e4ef452829fb2c2"), (10, "63e8d595c47c540ecc2ebefc")]
)
def test_stored_keys_keep_their_meaning(limit, key, monkeypatch):
    monkeypatch.setattr(fingerprints, "MOST_POINTS", limit)
    assert mark(root_system("A3")).key == mark(root_system("D3")).key == key


def test_triangles_tell_apart_what_the_first_statistic_does_not():
    ring = np.roll(np.eye(6, dtype=int), 1, axis=0)
    graphs = ring + ring.T, np.kron(np.eye(2, dtype=int), 1 - np.eye(3, dtype=int))
    codes = [SphericalCode(np.eye(6, dtype=int), 3 * np.eye(6, dtype=int) + g) for g in graphs]
    assert codes[0].first_statistic() == codes[1].first_statistic()
    assert mark(codes[0]).key != mark(codes[1]).key


def test_symmetries_keep_the_colours():
    code = root_system("E7")[1:]
    colours, group = mark(code).colours, automorphism_group(code)
    assert all((colours[generator] == colours).all() for generator in group.generators)
    assert len(set(colours)) == len(group.orbits())
