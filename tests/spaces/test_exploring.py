import numpy as np
import pytest

import kissing
from kissing import ConfigurationSpace, InputError, SphericalCode, catalog, verify
from kissing.constructions import root_system
from kissing.core.lattices import Lattice
from kissing.core.operations.rays import with_one_norm
from kissing.groups import automorphism_group, canonical_form, isometry
from kissing.spaces import explore, generative_power, grow
from kissing.spaces.fibers import find_splitting

D4 = root_system("D4")
THIRDS = [1, 0, 1], [-1, 0, -1], [-1, 0, 1], [0, -1, -1], [-1, -1, 0]
FOUR = [SphericalCode([[1, 1, 0], [0, 1, 1], third]) for third in THIRDS]
NOTHING = {"moves": (), "episodes": 1}


def shuffled_floats(code):
    random = np.random.default_rng(1)
    turn = np.linalg.qr(random.normal(size=(code.dimension,) * 2))[0]
    return kissing.load(random.permutation(code.unit_vectors()) @ turn)


@pytest.fixture
def folder(tmp_path):
    assert len(explore(FOUR, out=tmp_path, **NOTHING).space) == 4
    return tmp_path


def cut_index(folder, lines, more=b""):
    index = folder / "kinds.jsonl"
    index.write_bytes(b"".join(index.read_bytes().splitlines(True)[:lines]) + more)


def test_a_kill_between_a_code_and_its_line_loses_nothing(folder):
    whole = ConfigurationSpace.load(folder)
    cut_index(folder, 3, b'{"file": "kin')
    assert ConfigurationSpace.load(folder) == whole
    run = explore(FOUR[0], out=folder, resume=True, **NOTHING)
    assert (run.space, run.added, run.stopped) == (whole, (0,), "done")
    assert len((folder / "kinds.jsonl").read_bytes().splitlines()) == 4


def test_a_damaged_folder_is_refused_and_then_mended_as_the_message_says(folder):
    (folder / "kinds/00001.npz").write_bytes(b"PK")
    with pytest.raises(InputError, match=r"00001\.npz is damaged.*delete it and kinds\.jsonl"):
        explore(out=folder, resume=True, **NOTHING)
    (folder / "kinds/00001.npz").unlink()
    (folder / "kinds.jsonl").unlink()
    with pytest.raises(InputError, match="lacks"):
        ConfigurationSpace.load(folder)
    mended = explore(out=folder, resume=True, **NOTHING).space
    assert len(mended) == len(list((folder / "kinds").iterdir())) == 3
    assert ConfigurationSpace.load(folder) == mended


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sources": D4}, "already holds a run"),
        ({"sources": D4, "resume": True}, "3 points, not 24"),
        ({"resume": True, "max_cosine": "3/4"}, "max_cosine is 1/2"),
        ({"moves": ["leap"]}, "leap"),
        ({"kinds": 0}, "kinds must be"),
    ],
)
def test_a_run_is_not_taken_for_another(folder, options, message):
    with pytest.raises(InputError, match=message):
        explore(**{"out": folder, **NOTHING, **options})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "fibers", "caps"),
    [
        ("12d840k1", [[12, 12]] * 5, [60, 60]),
        ("13d1146k1", [[8, 14]] * 9, [54, 84]),
        ("13d1146k1-b", [[9, 14]] * 8, [54, 84]),
        ("14d1932k1", [[14, 14]] * 9, [84, 84]),
    ],
)
def test_a_fibre_product_is_found_in_any_coordinates(name, fibers, caps):
    code, random = shuffled_floats(catalog.get(name)), np.random.default_rng(0)
    found = find_splitting(code, code.unit_vectors(), random)
    assert [sorted(map(len, fiber)) for fiber in found.fibers] == fibers
    assert sorted(len(found.cap(side)) for side in (0, 1)) == caps
    for relative in (found.repaired(random), found.repartitioned(random)):
        assert verify(relative, "1/2", dimension=code.dimension).size == code.size
        assert verify(relative, "1/2")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "move"),
    [("13d1146k1", move) for move in ("pairing", "partition", "cap")]
    + [("12d840k1", "switch"), ("20d405k3", "section"), ("e6", "mirror")]
    + [("12d81k3", move) for move in ("symmetry", "core", "regrow")],
)
def test_each_move_finds_kinds_that_are_valid_and_different(name, move):
    code = catalog.get(name)
    run = explore(code, moves=[move], kinds=3, episodes=2000)
    assert run.stopped == "kinds" and run.moves[move]["new"] == 2
    codes = [kind.code for kind in run.space]
    assert len(set(map(canonical_form, codes))) == 3
    for kind, found in zip(run.space, codes, strict=True):
        assert verify(found, code.claim, dimension=code.dimension) and found.size == code.size
        assert kind.automorphism_order == automorphism_group(found).order


@pytest.mark.slow
@pytest.mark.parametrize(("name", "count", "star"), [("D5", 4, 3840), ("E6", 4, 103680)])
def test_the_known_ways_to_stack_layers_are_found(name, count, star):
    space = explore(root_system(name), episodes=2000, kinds=count).space
    assert (len(space), space[0].automorphism_order) == (count, star)
    assert len({canonical_form(kind.code) for kind in space}) == count


@pytest.mark.slow
def test_a_larger_code_is_kept_beside_the_space(tmp_path):
    run = explore(D4[2:], episodes=60, out=tmp_path)
    assert verify(kissing.load(tmp_path / "larger.npz")).size == run.larger.size == 24
    assert sorted(kind.automorphism_order for kind in run.space) == [12, 12, 16, 96]


@pytest.mark.slow
def test_a_seed_repeats_a_run():
    runs = [explore(catalog.get("12d81k3"), episodes=60, seed=seed) for seed in (1, 1, 2)]
    assert runs[0].moves == runs[1].moves != runs[2].moves and runs[0].space == runs[1].space


@pytest.mark.slow
def test_e7_grows_to_e8_and_stays_its_first_points():
    e7 = root_system("E7")
    grown = grow(e7)
    assert isometry(grown, root_system("E8")) and grown[:126].gram() == e7.gram()
    assert grow(root_system("A2"), 4, cosines=["-1", "-1/2", "0", "1/2"]).size == 24


@pytest.mark.slow
def test_generative_power_differs_between_kinds(tmp_path):
    space = ConfigurationSpace.of([catalog.get(f"14d252k2{tag}") for tag in ("", "-b")])
    powers = generative_power(space, tries=2, folder=tmp_path)
    assert list(powers) == list(space)
    for kind, size in powers.items():
        grown = kissing.load(tmp_path / f"{kind.number:05}.npz")
        assert verify(grown, "1/3", dimension=15) and grown.size == size > 252
        assert space.find(grown[:252]) is kind


def test_what_cannot_grow_is_refused():
    with pytest.raises(InputError, match="at least 4"):
        grow(D4, 3)
    with pytest.raises(InputError, match="different cosines"):
        grow(SphericalCode(np.random.default_rng(0).integers(-99, 99, (30, 6))))


@pytest.mark.slow
def test_the_star_of_12d81_leads_to_20d405():
    assert grow(catalog.get("12d81k3"), 20, tries=100).size == 405


@pytest.mark.slow
def test_only_the_star_of_20d405_is_found_to_reach_21d567():
    space = explore(catalog.get("20d405k3"), kinds=6, episodes=500).space
    assert list(generative_power(space).values()) == [567] + [405] * 5


@pytest.mark.slow
def test_only_the_star_of_18d704_lies_in_23d4600():
    def has_no_shorter_vector(code):
        rays, norm = with_one_norm(code)
        return Lattice(rays, code.form).minimum() == norm

    space, host = (
        explore(catalog.get("18d704k2"), kinds=4, episodes=500).space,
        catalog.get("23d4600k2"),
    )
    assert has_no_shorter_vector(host)
    assert [has_no_shorter_vector(kind.code) for kind in space] == [True, False, False, False]
    assert isometry(grow(space[0].code, 23), host)


@pytest.mark.slow
@pytest.mark.parametrize(
    "rows",
    [
        [[1]],
        [[1], [-1]],
        [[1, 0], [0, 1]],
        [[1, 0], [-1, 1], [-1, -1]],
        [[1, 0], [0, 1], [-1, 0], [0, -1]],
        [[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]],
        [[a, b, c] for a in (1, -1) for b in (1, -1) for c in (1, -1)],
        "icosahedron",
        "schlafli",
    ],
)
def test_every_move_copes_with_a_small_code(rows):
    code = catalog.get(rows) if isinstance(rows, str) else SphericalCode(rows)
    space = explore(code, episodes=80).space
    assert code in space and all(verify(kind.code).size == code.size for kind in space)
