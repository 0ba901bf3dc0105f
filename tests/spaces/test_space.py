import itertools
import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import kissing
from kissing import ConfigurationSpace, InputError, SphericalCode, catalog, verify
from kissing.constructions import root_system
from kissing.errors import InvalidError
from kissing.exact import ExactArray, inverse
from kissing.groups import OutOfReach, automorphism_group, canonical_form, fingerprints
from kissing.spaces import kinds

D4 = root_system("D4")
STORED = Path(__file__).parent / "version_1.space"
subsets = st.permutations(range(24)).map(lambda order: D4.subcode(order[:5]))


def disguised(code, seed):
    """The code shuffled, turned by a Cayley matrix, and with rays of other lengths."""
    random, width = np.random.default_rng(seed), code.ambient_dimension
    skew = np.triu(random.integers(-1, 2, (width, width)), 1)
    half = ExactArray.of(skew - skew.T) @ inverse(code.form)
    turn = (ExactArray.identity(width) - half) @ inverse(ExactArray.identity(width) + half)
    rays = code.rays[random.permutation(code.size)] @ turn
    stretch = ExactArray.of([1, 2, "sqrt(2)" if seed % 2 else 3])
    return SphericalCode(rays * stretch[random.integers(3, size=(code.size, 1))], code.form)


def cayley_code(steps):
    """The graph on Z4 x Z4 with these steps, as 16 points with the cosines 0 and 1/4."""
    cells = list(itertools.product(range(4), repeat=2))
    joined = [[((a - c) % 4, (b - d) % 4) in steps for c, d in cells] for a, b in cells]
    return SphericalCode(np.eye(16, dtype=int), 4 * np.eye(16, dtype=int) + joined)


ROOK = cayley_code({(0, 1), (0, 2), (0, 3), (1, 0), (2, 0), (3, 0)})
SHRIKHANDE = cayley_code({(0, 1), (0, 3), (1, 0), (3, 0), (1, 1), (3, 3)})


@pytest.fixture(scope="module")
def space():
    rows = [[0, 1, 2, 3, 4], [0, 5, 9, 14, 20], [1, 2, 7, 11, 23], [3, 4, 8, 15, 16]]
    return ConfigurationSpace.of([D4.subcode(chosen) for chosen in rows])


@settings(max_examples=5)
@given(st.lists(subsets, min_size=1, max_size=4), st.integers(0, 99))
def test_new_means_a_new_canonical_form_and_a_disguise_is_never_new(codes, seed):
    space, forms = ConfigurationSpace(4, 5), set()
    for code in codes:
        assert space.add(code) == (canonical_form(code) not in forms)
        forms.add(canonical_form(code))
    assert not space.add(disguised(codes[0], seed))
    assert {canonical_form(kind.code) for kind in space} == forms and len(space) == len(forms)
    for kind in space:
        assert verify(kind.code, "1/2", dimension=4).size == 5
        assert kind.automorphism_order == automorphism_group(kind.code).order


@settings(max_examples=3)
@given(st.lists(subsets, min_size=5, max_size=5))
def test_merging_does_not_depend_on_the_order(codes):
    a, b, c = (ConfigurationSpace.of(part) for part in (codes[:2], codes[1:4], codes[3:]))
    first, second = (a | b) | c, c | (b | a)
    forms = [[canonical_form(kind.code) for kind in space] for space in (first, second)]
    assert forms[0] == forms[1] and set(forms[0]) == set(map(canonical_form, codes))
    assert first == second and a.merge(first) == len(first) - len(ConfigurationSpace.of(codes[:2]))


def test_codes_with_one_key_are_still_told_apart():
    space = ConfigurationSpace.of([ROOK, SHRIKHANDE, SHRIKHANDE[::-1]])
    assert [kind.automorphism_order for kind in space] == [1152, 192]
    assert space[0].key == space[1].key and not space.count_is_lower_bound
    assert space.find(SHRIKHANDE[::-1]) is space[1]
    alone = [ConfigurationSpace.of(code) for code in (ROOK, SHRIKHANDE)]
    assert alone[0] != alone[1] and alone[1] | alone[0] == space


def test_the_kinds_are_listed_by_their_invariants():
    square = SphericalCode([[1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]])
    simplex = SphericalCode([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
    space = ConfigurationSpace.of([square, simplex])
    assert space.parameters == (3, 4, 0)
    assert list(space.grouped("order")) == [24, 8]
    assert list(space.grouped("cosines")) == [("-1/3",), ("-1", "0")]
    assert list(space.grouped("spectrum")) == [(("4/3", 3),), (("2", 2),)]
    assert space.grouped("antipodal") == {False: [space[0]], True: [space[1]]}
    assert [kind.number for kind in space] == [1, 0]
    with pytest.raises(InputError, match="colour"):
        space.grouped("colour")


def test_what_does_not_belong_is_refused(space):
    invalid = SphericalCode([[1, 0], [9, 1], [0, 1], [-1, 0], [0, -1]])
    with pytest.raises(InvalidError, match="rows 0 and 1"):
        space.add(invalid)
    for stranger in (D4, SphericalCode(np.eye(5, dtype=int))):
        with pytest.raises(InputError, match="does not belong"):
            space.add(stranger)
        assert stranger not in space
    assert invalid not in space and "d4" not in space and space[0] in space
    with pytest.raises(InputError, match="cannot merge"):
        space.merge(ConfigurationSpace(4, 24))
    with pytest.raises(InvalidError):
        ConfigurationSpace(4, 5, "-1/5").merge(space)
    with pytest.raises(InputError, match=r"\[5, 24\]"):
        ConfigurationSpace.of([D4, space[0].code])
    with pytest.raises(InvalidError):
        replace(space[0], max_cosine=kissing.exact.number("-1/5")).code  # noqa: B018


def test_rounded_copies_of_a_code_with_no_exact_form_are_one_kind():
    random = np.random.default_rng(0)
    points, others = random.normal(size=(2, 7, 3))
    turned = random.permutation(points) @ np.linalg.qr(random.normal(size=(3, 3)))[0]
    space = ConfigurationSpace.of([kissing.load(rows) for rows in (points, turned, others)])
    assert len(space) == 2 and space.count_is_lower_bound and space[0].is_numerical


def test_exact_codes_with_hundreds_of_cosines():
    code = SphericalCode(np.random.default_rng(0).integers(-99, 99, (30, 6)))
    space = ConfigurationSpace.of([code, disguised(code, 0)])
    assert len(space) == 1 and (space[0].cosines, space[0].automorphism_order) == (None, 1)


def test_above_the_limit_an_undecided_code_is_not_new(monkeypatch):
    for module in (fingerprints, kinds, kissing.spaces.space):
        monkeypatch.setattr(module, "MOST_POINTS", 10)
    assert len(ConfigurationSpace.of([ROOK, SHRIKHANDE, ROOK[::-1]])) == 2

    def give_up(*arguments):
        raise OutOfReach("no time")

    monkeypatch.setattr(kinds, "matching", give_up)
    monkeypatch.setattr(kinds, "symmetries", give_up)
    other = cayley_code({(0, 1), (0, 3)})
    space = ConfigurationSpace.of([ROOK, SHRIKHANDE, other])
    assert "at least 2 kinds" in repr(space) and space[0].automorphism_order is None


def test_a_saved_space_opens_whole(space, tmp_path):
    space.save(tmp_path / "a.space")
    for loaded in map(ConfigurationSpace.load, (tmp_path / "a.space", STORED)):
        assert loaded == space and not loaded.add(disguised(space[1].code, 1))
        facts = [[vars(kind) | {"data": kind.code} for kind in each] for each in (loaded, space)]
        assert facts[0] == facts[1]


def test_no_damage_to_a_file_goes_unseen(space, tmp_path):
    whole, path = STORED.read_bytes(), tmp_path / "damaged"
    stored = [vars(kind) for kind in ConfigurationSpace.load(STORED)]
    refused = 0
    for place in range(0, len(whole), 37):
        for data in (whole[:place], whole[:place] + bytes([whole[place] ^ 4]) + whole[place + 1 :]):
            path.write_bytes(data)
            try:
                assert [vars(kind) for kind in ConfigurationSpace.load(path)] == stored
            except InputError:
                refused += 1
    assert refused > 1.8 * len(whole) / 37


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("space.json", lambda data: data.replace(b'"version": 1', b'"version": 2'), "version"),
        ("space.json", lambda data: data.replace(b"1/2", b"1/3"), "space.json is damaged"),
        ("kinds.jsonl", lambda data: data.replace(b'order": ', b'order": 1'), "line 1 of"),
        ("kinds.jsonl", lambda data: data.split(b"\n", 1)[1], "kinds, and not"),
        ("kinds/00001.npz", lambda data: data[:-1], "00001.npz is damaged"),
    ],
)
def test_a_changed_member_is_named(name, change, message, tmp_path):
    with zipfile.ZipFile(STORED) as source, zipfile.ZipFile(tmp_path / "a", "w") as target:
        assert json.loads(source.read("space.json"))["version"] == 1
        for member in source.namelist():
            target.writestr(member, (change if member == name else bytes)(source.read(member)))
    with pytest.raises(InputError, match=message):
        ConfigurationSpace.load(tmp_path / "a")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["12d81k3", "icosahedron", "12d840k1", "19d10668k1"])
def test_a_disguised_code_of_the_catalogue_is_not_new(name):
    code = catalog.get(name)
    space = ConfigurationSpace.of(code)
    assert not space.add(disguised(code, 0))
    assert space[0].automorphism_order == automorphism_group(code).order
    assert space.count_is_lower_bound == (code.size > 6000)


@pytest.mark.slow
def test_shuffled_rotated_floats_are_not_new():
    code, random = catalog.get("12d840k1"), np.random.default_rng(0)
    floats = random.permutation(code.unit_vectors()) @ np.linalg.qr(random.normal(size=(12, 12)))[0]
    assert kissing.load(floats) in ConfigurationSpace.of(code)
