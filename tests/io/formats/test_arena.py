import json
from itertools import combinations

import pytest

from kissing import InputError, SphericalCode, catalog, load, save


def passes(vectors):
    """The arena's test: the least squared distance is at least the largest squared norm."""
    least = min(
        sum((a - b) ** 2 for a, b in zip(*pair, strict=True)) for pair in combinations(vectors, 2)
    )
    return least >= max(sum(a * a for a in vector) for vector in vectors) > 0


@pytest.mark.parametrize(
    "code",
    [
        "4d24k1",
        pytest.param("12d841k1", marks=pytest.mark.slow),
        SphericalCode([[3, 3, 0], ["1/2", 0, "1/2"], [0, "sqrt(2)", "sqrt(2)"]]),
        SphericalCode([[2, 1, 0], [2, 0, 3], [0, 1, 3]], [9, 36, 4]),
        SphericalCode([[1, 0], [1, 2], [-1, 1], [-1, -7]]),
        SphericalCode([[1, 0], [10**15, 1732050807568878]]),
    ],
)
def test_the_vectors_pass_and_are_the_same_code(tmp_path, code):
    code = catalog.get(code) if isinstance(code, str) else code
    save(code, tmp_path / "a.json", format="arena")
    written = json.loads((tmp_path / "a.json").read_text())
    vectors = [[int(entry) for entry in row] for row in written.pop("vectors")]
    assert not written and len(vectors[0]) == code.dimension and passes(vectors)
    back = load(tmp_path / "a.json", gram=False)
    assert back.size == code.size
    assert all(back.cosine(0, j) == code.cosine(0, j) for j in range(min(code.size, 24)))


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        (SphericalCode([[2, 0], [1, 1]], [1, 3]), "coefficients 1 and 3"),
        (SphericalCode([[1, 0], [1, "sqrt(5)"]]), "not a multiple of a rational vector"),
        (SphericalCode([[1, 0], [1, 1]]), "no kissing configuration"),
        (SphericalCode([[1, 1, 0], [1, 0, 1], [-1, 0, 0]]), "no rational factor makes equal"),
    ],
)
def test_a_clear_refusal(tmp_path, code, reason):
    with pytest.raises(InputError, match=reason):
        save(code, tmp_path / "a.json", format="arena")
    assert not list(tmp_path.iterdir())
