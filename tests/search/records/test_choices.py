import json

import pytest

from kissing import verify
from kissing.cli.main import main
from kissing.constructions.best_known import quadruples
from kissing.constructions.choices import stored_choices
from kissing.search.records.choices import _steiner_quadruples


def test_the_stored_choices_are_found_again(capsys):
    with pytest.raises(SystemExit) as stop:
        main(["find", "choices"])
    printed = capsys.readouterr()
    assert (stop.value.code, json.loads(printed.out)) == (0, stored_choices())
    assert "These are the stored choices" in printed.err


def test_another_solution_builds_a_valid_code_and_a_wrong_one_does_not(monkeypatch):
    blocks = _steiner_quadruples(seed=1)
    assert blocks != stored_choices()["leech_sloane_15"]
    monkeypatch.setattr(quadruples, "stored_choices", lambda: {"leech_sloane_15": blocks})
    verdict = verify(quadruples.leech_sloane_15())
    assert (verdict.valid, verdict.size) == (True, 2564)
    blocks[0] = [0, 1, 2, 3]
    assert not verify(quadruples.leech_sloane_15()).valid
