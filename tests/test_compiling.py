import runpy

import numba
import pytest

SOURCE = """
from kissing.compiling import njit

@njit(cache=True)
def triple(x):
    return 3 * x

def eager():
    @njit("int64(int64)", cache=True)
    def double(x):
        return 2 * x
    return double
"""


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Load the module anew, as another process would."""
    (tmp_path / "kernel.py").write_text(SOURCE)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "user"))
    monkeypatch.setenv("HOME", str(tmp_path / "user"))
    return lambda: runpy.run_path(str(tmp_path / "kernel.py"), run_name="__main__")


def hits(function):
    assert function(5) == 15
    return sum(function.stats.cache_hits.values())


def test_with_no_writable_cache_a_kernel_still_runs(fresh, tmp_path):
    for name in ("__pycache__", "user"):
        (tmp_path / name).write_text("a file, so that not even root can make this folder")
    assert [hits(fresh()["triple"]) for _ in range(2)] == [0, 0]
    assert fresh()["eager"]()(4) == 8


def test_a_cache_that_stops_being_writable_costs_nothing(fresh, tmp_path):
    triple = fresh()["triple"]
    (tmp_path / "__pycache__").rmdir()
    (tmp_path / "__pycache__").touch()
    assert hits(triple) == 0


def flipped(data):
    place = len(data) // 3
    return data[:place] + bytes([data[place] ^ 1]) + data[place + 1 :]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [("nbi", lambda data: b""), ("nbc", lambda data: data[:100]), ("nbc", flipped)],
)
def test_a_damaged_cache_is_passed_over_and_mended(fresh, tmp_path, suffix, damage):
    assert [hits(fresh()["triple"]) for _ in range(2)] == [0, 1]
    (path,) = tmp_path.glob(f"__pycache__/*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert [hits(fresh()["triple"]) for _ in range(2)] == [0, 1]
