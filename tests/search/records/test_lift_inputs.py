import pytest

from kissing import KissingError
from kissing.constructions import root_system
from kissing.constructions.lifting import stored as lifting_data
from kissing.search.records import lens as lens_search
from kissing.search.records.lift_inputs import find
from kissing.search.records.lifting import find_partition


def test_leans_that_do_not_exist_are_not_drawn():
    with pytest.raises(KissingError, match="no leans"):
        lens_search.HeadSearch((5, 0, 0))


def test_d5_has_no_partition_into_triangles_alone():
    with pytest.raises(KissingError, match="no partition"):
        find_partition(root_system("D5"))


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(n, marks=[] if n == "partitions" else pytest.mark.slow)
        for n in lifting_data.NAMES
    ],
)
def test_the_seed_finds_the_stored_data_again(name):
    assert find(name) == lifting_data.stored(name)
