"""The pictures show the data that they claim to."""

import numpy as np
import pytest

from kissing import SphericalCode, catalog, plot
from kissing.numerical import exact_code
from kissing.plot import codes
from kissing.plot.blocks import block_order, symmetric_plane


def shuffled(name):
    code = catalog.get(name)
    return code.subcode(np.random.default_rng(0).permutation(code.size))


@pytest.mark.parametrize(
    ("name", "sizes", "cosines"),
    [("16d288k3", [32] * 9, "(-1, 0)"), ("12d81k3", [27] * 3, "(-1/2, 1/4)")],
)
def test_blocks_are_found_after_a_shuffle(name, sizes, cosines):
    code = shuffled(name)
    blocks = block_order(code.cosine_table().labels)
    assert [len(block) for block in blocks] == sizes
    assert sorted(np.concatenate(blocks)) == list(range(code.size))
    assert {str(code.subcode(block).cosines()) for block in blocks} == {cosines}


def test_the_gram_picture_has_one_named_colour_for_each_cosine():
    code = shuffled("icosahedron")
    matrix, bar = plot.plot_gram(code, reorder=False).axes
    assert (matrix.images[0].get_array() == code.cosine_table().labels).all()
    names = [label.get_text().replace("\u2212", "-") for label in bar.get_yticklabels()]
    assert names == ["-1", "-\u221a5/5", "\u221a5/5", "1"]


def test_the_histogram_is_the_distance_distribution():
    bars = plot.plot_histogram(shuffled("e7")).axes[0].patches
    assert [bar.get_height() for bar in bars] == [1, 32, 60, 32, 1]


def test_the_plane_of_e8_is_its_coxeter_plane():
    code = shuffled("e8")
    plane, order = symmetric_plane(code, code.unit_vectors())
    radii = np.linalg.norm(code.unit_vectors() @ plane, axis=1).round(6)
    assert (order, np.unique(radii, return_counts=True)[1].tolist()) == (30, [30] * 8)


def test_a_generic_code_is_drawn_on_a_continuous_scale():
    code = SphericalCode(np.random.default_rng(0).integers(-999, 999, (40, 5)))
    gram, _, projection, _ = plot.plot_code(code).axes
    cosines = code.unit_vectors() @ code.unit_vectors().T
    assert np.allclose(np.sort(gram.images[0].get_array(), None), np.sort(cosines, None))
    assert len(projection.collections[-1].get_offsets()) == 40


def test_a_large_code_is_sampled_and_says_so(monkeypatch):
    monkeypatch.setattr(codes, "MOST_GRAM_POINTS", 100)
    monkeypatch.setattr(codes, "_SAMPLED_POINTS", 57)
    axes = plot.plot_gram(shuffled("e8")).axes[0]
    assert axes.images[0].get_array().shape == (57, 57)
    assert "57 points nearest" in axes.get_title()


def test_floats_are_drawn_within_a_stated_tolerance():
    units = catalog.get("e6").unit_vectors()
    noisy = exact_code(units + 1e-7 * np.random.default_rng(0).standard_normal(units.shape))
    figure = plot.plot_code(noisy)
    assert "numerical, within" in figure.get_suptitle()
    assert [bar.get_height() for bar in figure.axes[1].patches] == [1, 20, 30, 20, 1]
    assert figure.axes[2].get_title() == "A plane with 18-fold symmetry"
    assert len(figure.axes[2].collections[0].get_segments()) == 720


def test_a_code_of_dimension_3_is_drawn_on_its_sphere():
    front, back = plot.plot_sphere(shuffled("icosahedron")).axes
    assert front.get_title() == "Caps of 63.43\u00b0 across, 30 contacts"
    dots = [side.collections[-1].get_offsets().data for side in (front, back)]
    assert [len(side) for side in dots] == [6, 6]
    points = np.column_stack([dots[0], np.sqrt(1 - (dots[0] ** 2).sum(axis=1))])
    assert np.allclose(np.sort(np.abs(points @ points.T))[:, :-1], 5**-0.5)
    for cap in front.collections[0].get_paths():
        assert np.linalg.norm(cap.vertices, axis=1).max() <= 1 + 1e-12
    assert plot.plot_code(shuffled("icosahedron")).axes[2].get_title() == front.get_title()
    generic = exact_code(np.random.default_rng(0).standard_normal((9, 3)))
    assert plot.plot_sphere(generic).axes[0].get_title().endswith("1 contact, 9 rattlers (orange)")
