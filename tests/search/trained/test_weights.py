"""The network in numpy, and its file."""

import base64
import hashlib
import json
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from kissing import InputError, Problem
from kissing.search import Game, load_weights
from kissing.search.trained.games import HELD_OUT, training_games
from kissing.search.trained.inputs import PLAN, SIGHT
from kissing.search.trained.training import game_name
from kissing.search.trained.weights import SHIPPED, Weights

INPUTS = np.random.default_rng(0).normal(size=(50, len(PLAN) + len(SIGHT))).astype(np.float32)


def signed(content):
    content = {key: value for key, value in content.items() if key != "sha256"}
    digest = hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
    return json.dumps(content | {"sha256": digest}).encode()


def test_the_shipped_weights_are_small_and_say_where_they_come_from():
    weights = load_weights()
    assert SHIPPED.stat().st_size < 1e6 and weights.cpu_seconds > 4 * 3600
    default = list(map(game_name, training_games()))
    for run in weights.history:
        words = shlex.split(run["command"])
        named = [word.removeprefix("--game=") for word in words if word.startswith("--game=")]
        assert words[:3] == ["kissing", "train", "--seed"] and run["games"] == (named or default)


@pytest.mark.parametrize("name", HELD_OUT)
def test_no_training_game_plays_at_the_rank_of_a_held_out_one(name):
    dimension = int(name.split("d")[0])
    cosines = game_name(Problem(dimension, cosines=HELD_OUT[name].split())).split(":")[1]
    games = [game.split(":") for run in load_weights().history for game in run["games"]]
    assert all(int(own) + 1 < dimension for own, listed in games if listed == cosines)


def test_numpy_gives_what_torch_gives():
    torch = pytest.importorskip("torch")
    from kissing.search.trained.fitting import network

    weights = load_weights()
    expected = network(weights)(torch.from_numpy(INPUTS)).detach().numpy()
    assert expected.std(axis=0).min() > 0.1
    assert np.allclose(weights.predict(INPUTS), expected, atol=1e-4)


def test_a_batch_of_plans_equals_each_with_no_sights():
    weights, plans = load_weights(), INPUTS[:, : len(PLAN)]
    singly = [weights.predict(np.pad(plan, (0, len(SIGHT)))) for plan in plans]
    assert np.allclose(weights.predict(plans), singly, atol=1e-4)


def test_weights_come_back_from_a_file_or_a_folder(tmp_path):
    weights = load_weights()
    weights.save(tmp_path / "weights.json")
    again = load_weights(tmp_path)
    assert (again.predict(INPUTS) == weights.predict(INPUTS)).all()
    assert (again.checksum, again.policy) == (weights.checksum, weights.policy)


def test_a_file_of_version_1_opens_and_plays():
    path = Path(__file__).parent / "data" / "version-1.json"
    assert [len(bias) for _, bias in load_weights(path).layers] == [2, 4]
    problem = Problem(5, cosines=["-1", "-1/2", "0", "1/2"])
    assert Game(weights=path).run(problem, episodes=8, stop_at_bound=False).best.size == 40


def test_inputs_that_a_file_does_not_know_have_no_effect():
    path = Path(__file__).parent / "data" / "version-1.json"
    content, matrix = json.loads(path.read_text()), load_weights(path).layers[0][0]
    stored = np.frombuffer(base64.b64decode(content["layers"][0]["matrix"]), "<f4").reshape(-1, 2)
    known = np.isin(PLAN + SIGHT, content["inputs"]) & (np.array(PLAN + SIGHT) != "core")
    known[PLAN.index("core")] = True  # The opening, not the stage of that name.
    assert (matrix[known] == stored).all() and not known.all() and not matrix[~known].any()


def flipped(content):
    layer = content["layers"][0]
    layer["matrix"] = layer["matrix"][:9] + "AB"[layer["matrix"][9] == "A"] + layer["matrix"][10:]
    return json.dumps(content).encode()


def with_nan(_):
    weights = Weights.untrained()
    (matrix, bias), *rest = weights.layers
    return signed(replace(weights, layers=((matrix, bias * np.nan), *rest)).to_json())


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda c: b"", "not JSON"),
        (lambda c: json.dumps(c).encode()[:-200], "not JSON"),
        (lambda c: b"\x80\x04\x95 a pickle", "not JSON"),
        (lambda c: b"[" * 100_000, "not JSON"),
        (lambda c: b'{"rays": [[1, 0]]}', "holds no weights"),
        (lambda c: b"[]", "holds no weights"),
        (lambda c: signed(c | {"version": 2}), "version 2, not 1"),
        (flipped, "checksum"),
        (lambda c: json.dumps(c | {"history": []}).encode(), "checksum"),
        (lambda c: signed(c | {"inputs": c["inputs"][::-1]}), "another network"),
        (lambda c: signed(c | {"inputs": [*c["inputs"], "luck"]}), "another network"),
        (lambda c: signed(c | {"inputs": c["inputs"][1:]}), "another network"),
        (lambda c: signed(c | {"inputs": c["inputs"][:-1]}), "damaged"),
        (lambda c: signed(c | {"outputs": None}), "another network"),
        (lambda c: signed(c | {"layers": c["layers"][:-1]}), "widths"),
        (lambda c: signed(c | {"layers": c["layers"][1:]}), "damaged"),
        (lambda c: signed(c | {"layers": 3}), "damaged"),
        (lambda c: signed(c | {"policy": c["policy"] | {"caution": -1}}), "policy"),
        (lambda c: signed(c | {"history": [{}]}), "damaged"),
        (with_nan, "no number"),
    ],
)
def test_damaged_or_foreign_weights_are_refused(tmp_path, spoil, message):
    (path := tmp_path / "w").write_bytes(spoil(load_weights().to_json()))
    with pytest.raises(InputError, match=message):
        load_weights(path)


def test_missing_weights_are_refused(tmp_path):
    with pytest.raises(InputError, match="cannot read the weights"):
        load_weights(tmp_path)
