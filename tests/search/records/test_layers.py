import json

import pytest

from kissing.cli.main import main
from kissing.constructions.binary.layers import stored_layers


@pytest.mark.slow
def test_the_stored_layers_are_found_again(tmp_path, capsys):
    with pytest.raises(SystemExit) as stop:
        main(["find", "layers", "-o", str(tmp_path / "layers.json")])
    assert stop.value.code == 0
    assert json.loads((tmp_path / "layers.json").read_text()) == stored_layers()
    assert "Star: the stored layers" in capsys.readouterr().err
