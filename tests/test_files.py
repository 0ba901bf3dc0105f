import pytest

from kissing.errors import InputError
from kissing.files import read_limited


def test_a_read_stops_at_its_limit(tmp_path):
    path = tmp_path / "five"
    path.write_bytes(b"12345")
    assert read_limited(path, "the table", 5) == b"12345"
    with pytest.raises(InputError, match="five is too large for the table: over 4 bytes"):
        read_limited(path, "the table", 4)
    with pytest.raises(InputError, match=r"cannot read the table .*six: No such file"):
        read_limited(tmp_path / "six", "the table", 5)
