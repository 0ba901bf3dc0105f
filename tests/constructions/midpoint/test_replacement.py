import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kissing import verify
from kissing.constructions import Axis, Piece, midpoint_replacement
from kissing.constructions.midpoint.geometry import (
    frame_fibres,
    frame_geometry,
    split_shell,
    tail_system,
)
from kissing.errors import HypothesisError, InputError

GEOMETRY = frame_geometry()
ROOT_PAIRS = np.argwhere(GEOMETRY.frame_of >= 0)
M1, M2 = [2, 2, 0, 0, 0, 0, 0, 0], [2, -2, 0, 0, 0, 0, 0, 0]
PIECE = Piece(M1, [1, 1], M2, [1, -1])


@pytest.fixture(scope="module")
def middle():
    """The Leech vectors whose two parts have equal norms."""
    shell = split_shell().astype(np.int64)
    return shell[(shell[:, :8] ** 2).sum(axis=1) == 16]


def points_of(item, middle):
    """The points of a piece or an axis, straight from the definition."""
    if isinstance(item, Piece):
        head, halves = item.first_root + item.second_root, [item[:2], item[2:]]
    else:
        head, halves = item.head, [(0 * item.head, item.tail)]
    fibre = middle[(middle[:, :8] == head).all(axis=1), 8:]
    signs = list(itertools.product((1, -1), repeat=2))
    return np.unique(
        [[*s * m, *f, *z * t] for m, t in halves for f in fibre for s, z in signs], axis=0
    )


def random_item(random, rank, pairs=ROOT_PAIRS):
    system = tail_system(f"D{rank}")
    first, second = GEOMETRY.roots[random.choice(pairs)]
    if random.random() < 0.2:
        return Axis(first + second, random.choice(system.axes))
    a, b = system.roots[random.choice(np.argwhere(system.roots @ system.roots.T == 0))]
    return Piece(first, a, second, b)


def build(items, extra=None):
    pieces = [item for item in items if isinstance(item, Piece)]
    return midpoint_replacement(pieces, [item for item in items if isinstance(item, Axis)], extra)


def test_the_shell_splits_into_products_of_cross_polytopes(middle):
    assert len(middle) == 135 * 16 * 32
    fibres = frame_fibres()
    assert (fibres @ fibres.transpose(0, 2, 1) == 16 * np.eye(16)).all()
    pairs = np.dstack([np.repeat(GEOMETRY.frames, 16, axis=1), np.tile(fibres, (1, 8, 1))])
    assert {tuple(row) for row in pairs.reshape(-1, 24)} <= {tuple(row) for row in middle}
    lines = fibres.reshape(-1, 16)
    largest = np.abs(lines @ lines.T).reshape(135, 16, 135, 16).max(axis=3)
    assert (largest == GEOMETRY.reach[:, None]).all()
    assert [(GEOMETRY.reach[0] == r).sum() for r in (16, 8, 4)] == [1, 70, 64]


@pytest.mark.slow
@settings(max_examples=3)
@given(st.integers(0, 2**32), st.integers(2, 7))
def test_compatible_pieces_give_a_valid_code_of_the_predicted_size(middle, seed, rank):
    assert verify(checked_random_code(middle, seed, rank), "1/2")


def test_compatible_pieces_add_the_points_of_the_definition(middle):
    assert checked_random_code(middle, 0, 4).dimension == 28


def checked_random_code(middle, seed, rank):
    random, items, added = np.random.default_rng(seed), [], np.zeros((0, 24 + rank))
    for _ in range(25):
        points = points_of(item := random_item(random, rank), middle)
        if (added @ points.T).max(initial=0) <= 16:
            items, added = [*items, item], np.vstack([added, points])
    code = build(items)
    assert code.size == 196560 + sum(128 if isinstance(item, Piece) else 64 for item in items)
    rays = code.rays.integers()
    has_tail = rays[:, 24:].any(axis=1)
    assert np.array_equal(np.unique(rays[has_tail], axis=0), np.unique(added, axis=0))
    return code


@settings(max_examples=25)
@given(st.integers(0, 2**32), st.integers(2, 5))
def test_a_pair_is_refused_just_if_its_points_clash(middle, seed, rank):
    random = np.random.default_rng(seed)
    crowded = ROOT_PAIRS[ROOT_PAIRS[:, 0] < 3] if seed % 2 else ROOT_PAIRS
    items = [random_item(random, rank, crowded) for _ in range(2)]
    largest = (points_of(items[0], middle) @ points_of(items[1], middle).T).max()
    if largest <= 16:
        assert build(items).size > 196560
        return
    with pytest.raises(HypothesisError, match="any two halves") as refusal:
        build(items)
    kinds = sorted((type(item).__name__.lower() for item in items), reverse=True)
    assert refusal.value.witness == ((kinds[0], 0), (kinds[1], int(kinds[0] == kinds[1])))


@pytest.mark.parametrize(
    ("pieces", "axes", "message", "witness"),
    [
        ([PIECE, PIECE], [], "it is 32", (("piece", 0), ("piece", 1))),
        ([Piece(M1, [1, 1], M2, [1, 0])], [], "any two halves", (("piece", 0), ("piece", 0))),
        ([PIECE], [Axis([4] + [0] * 7, [1, 0])], "it is 24", (("piece", 0), ("axis", 0))),
        ([PIECE, Piece(M1, [1, 1], M1, [1, -1])], [], "orthogonal", ("piece", 1)),
        ([Piece(M1, [1, 1], [1] * 7 + [-1], [1, -1])], [], "roots of E8", ("piece", 0)),
        ([Piece(M1, [1, 1], [2, -2], [1, -1])], [], "roots of E8", ("piece", 0)),
        ([], [Axis(M1, [1, 0])], "norm 16", ("axis", 0)),
    ],
)
def test_a_broken_hypothesis_has_a_witness(pieces, axes, message, witness):
    with pytest.raises(HypothesisError, match=message) as refusal:
        midpoint_replacement(pieces, axes)
    assert refusal.value.witness == witness


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([],), "at least one"),
        (([(M1, [1, 1])],), "each Piece needs"),
        (([Piece(M1, [1, 1], M2, [1, -1, 0])],), "one length"),
        (([Piece(M1, [0, 0], M2, [1, -1])],), "zero"),
        (([PIECE], [], [[1, 0]]), "26 entries"),
    ],
)
def test_malformed_input(arguments, message):
    with pytest.raises(InputError, match=message):
        midpoint_replacement(*arguments)


def test_tails_are_scaled_under_any_form():
    code = midpoint_replacement([Piece(M1, [1, 1], M2, [3, -1])], form=[1, 3])
    assert (code.norms() - code.norms()[0]).is_zero().all()
    assert verify(code.subcode(range(code.size - 3000, code.size)), "1/2")


def test_extra_points_displace_exactly_the_leech_vectors_in_their_way():
    shell = split_shell().astype(np.int64)
    fibre = frame_fibres()[GEOMETRY.frame_of[tuple(ROOT_PAIRS[0])]]
    wall = shell[~shell[:, :8].any(axis=1) & (np.abs(shell[:, 8:] @ fibre.T).max(axis=1) <= 8)]
    other = next(row for row in wall if row @ wall[0] == 16)
    extra = np.array([[*(wall[0] + other), 4, 4], [0] * 5 + [4, 2, 2] + [0] * 16 + [-2, 2]])
    first, second = GEOMETRY.roots[ROOT_PAIRS[0]]
    code = midpoint_replacement([Piece(first, [1, 1], second, [1, -1])], extra=extra)
    assert code.size == 196560 + 128 + 2 - 4
    assert verify(code, "1/2")


def test_extra_points_that_clash_are_refused():
    pole, near = [0] * 24 + [1, 0], [0] * 24 + [2, 1]
    with pytest.raises(HypothesisError, match="extra points") as refusal:
        midpoint_replacement([PIECE], extra=[pole, near])
    assert refusal.value.witness == (("extra", 0), ("extra", 1))
    with pytest.raises(HypothesisError, match="extra points") as refusal:
        midpoint_replacement([PIECE], extra=[[*M1, *[0] * 16, 2, 2]])
    assert refusal.value.witness == (("piece", 0), ("extra", 0))
