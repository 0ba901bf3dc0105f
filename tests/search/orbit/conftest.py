import pytest

from kissing.search.orbit import completion


@pytest.fixture
def few_sites(monkeypatch):
    """The tables of a `Completer` grow with the square of its sites."""
    monkeypatch.setattr(completion, "_MOST_ROWS", 600)
    monkeypatch.setattr(completion, "_MOST_WALLS", 600)
