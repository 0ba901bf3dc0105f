from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kissing import HypothesisError, InputError, SphericalCode, verify
from kissing.constructions import (
    disjoint_leech_subsets,
    leech_lift,
    leech_subset,
    lifting_tails,
)
from kissing.geometry.leech import leech_vectors

PAIR = SphericalCode([[1], [-1]])
HEXAGON, TRIANGLES, MIDPOINTS = lifting_tails(26)
TOUCHING = int((leech_vectors() @ leech_vectors()[0] == 16).argmax())


def test_the_subset_and_its_copies():
    assert (leech_subset().size, str(leech_subset().max_cosine())) == (496, "1/4")
    copies = np.array(disjoint_leech_subsets(42))
    assert len(np.unique(copies)) == 42 * 496
    assert all(verify(SphericalCode(leech_vectors()[rows]), "1/4") for rows in copies)


def test_the_large_subset_and_its_copies():
    subset = leech_subset(large=True)
    assert (subset.size, str(subset.max_cosine()), subset.is_antipodal()) == (528, "1/4", False)
    copies = disjoint_leech_subsets(42, large=True)
    assert len(np.unique(np.concatenate(copies))) == sum(map(len, copies)) > 42 * 496
    assert all(verify(SphericalCode(leech_vectors()[rows]), "1/4") for rows in copies)


@pytest.mark.parametrize(
    ("dimension", "triangles", "pairs", "extra"),
    [
        (26, 2, 0, 6),
        (27, 2, 3, 12),
        (28, 8, 0, 24),
        (29, 12, 2, 40),
        (30, 24, 0, 72),
        (31, 42, 0, 126),
    ],
)
def test_the_partitions_are_the_papers(dimension, triangles, pairs, extra):
    auxiliary, parts, copy = lifting_tails(dimension)
    assert [len(part) for part in parts] == [3] * triangles + [2] * pairs
    assert sorted(row for part in parts for row in part) == list(range(auxiliary.size))
    assert copy.size == extra


@pytest.mark.slow
@settings(max_examples=3)
@given(st.integers(25, 31), st.booleans(), st.randoms(use_true_random=True))
def test_random_valid_inputs_give_valid_codes_of_the_predicted_size(dimension, with_extra, random):
    assert verify(random_lift(dimension, with_extra, random)).valid


def test_one_random_valid_input():
    assert verify(random_lift(26, True, Random(0)).subcode(slice(-20_000, None))).valid


def random_lift(dimension, with_extra, random):
    auxiliary, parts, extra = lifting_tails(dimension)
    scales = np.array([[random.randint(1, 3)] for _ in range(auxiliary.size)])
    auxiliary = SphericalCode(auxiliary.rays * scales, auxiliary.form)
    parts = [random.sample(part, random.randint(1, len(part))) for part in parts]
    copies = random.sample(disjoint_leech_subsets(), len(parts))
    subsets = [random.sample(rows.tolist(), random.randint(1, 40)) for rows in copies]
    extra = extra if with_extra else None
    code = leech_lift(subsets, auxiliary, parts, extra)
    gain = sum((len(part) - 1) * len(subset) for part, subset in zip(parts, subsets, strict=True))
    assert code.size == 196560 + gain + (extra.size if extra else 0)
    return code


def test_a_subset_may_be_rows_vectors_or_a_code():
    rows = disjoint_leech_subsets(1)[0]
    vectors = leech_vectors()[rows]
    primitive = SphericalCode(vectors // np.gcd.reduce(vectors, axis=1)[:, None])
    assert len({leech_lift([subset], PAIR, [[0, 1]]) for subset in (rows, vectors, primitive)}) == 1


def test_tails_of_different_lengths():
    cross = SphericalCode([[1, 1], [-1, -1], [2, -1], [-2, 1]])
    code = leech_lift([[0], [1]], cross, [[0, 1], [2, 3]])
    assert str(verify(code.subcode(slice(-2000, None))).max_cosine) == "1/2"
    assert code.norms()[-1] == code.norms()[-4] == 48


@pytest.mark.parametrize(
    ("arguments", "hypothesis", "witness"),
    [
        (([[0, TOUCHING]], PAIR, [[0, 1]]), "subset 0 has cosines at most 1/4", (0, 1)),
        (([[5], [5]], HEXAGON, TRIANGLES), "the subsets are disjoint", (0, 1)),
        (([[0], [1]], HEXAGON, [[0, 2], [2, 4]]), "the parts are disjoint", (0, 1)),
        (([[0]], HEXAGON, [[3, 4]]), "part 0 has cosines at most -1/2", (3, 4)),
        (([[0]], SphericalCode([[1, 0], [1, 1]]), [[0]]), "the auxiliary code", (0, 1)),
        (([[[2] * 7 + [-2] + [0] * 16]], PAIR, [[0, 1]]), "lies in the Leech shell", 0),
        (([[0]], HEXAGON, [[2]], HEXAGON), "at most sqrt(3)/2", (2, 2)),
        (([[0]], PAIR, [[0]], SphericalCode([[-1], [-2]])), "the extra code has cosines", (0, 1)),
    ],
)
def test_each_hypothesis_is_named_with_a_witness(arguments, hypothesis, witness):
    with pytest.raises(HypothesisError) as caught:
        leech_lift(*arguments)
    assert hypothesis in caught.value.hypothesis
    assert caught.value.witness == witness


@pytest.mark.parametrize(
    "arguments",
    [
        ([[0]], PAIR, []),
        ([[196560]], PAIR, [[0]]),
        ([[0]], PAIR, [[-1]]),
        ([[0]], PAIR, [[0]], MIDPOINTS),
    ],
)
def test_bad_arguments(arguments):
    with pytest.raises(InputError):
        leech_lift(*arguments)
