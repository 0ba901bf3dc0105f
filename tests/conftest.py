import gc
import os
from functools import lru_cache

import pytest
from hypothesis import HealthCheck, settings

# The workers already fill the cores. This runs before any test loads numpy or torch.
if "PYTEST_XDIST_WORKER" in os.environ:
    for library in ("OPENBLAS", "OMP", "MKL"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")

# galois starts numba's thread pool, which overrules OMP_NUM_THREADS for torch too. On a busy
# machine the learning tests then take ten times as long. No kernel of ours uses that pool.
os.environ.setdefault("NUMBA_NUM_THREADS", "1")

# With torch, numba and sympy loaded, the default thresholds spend a tenth of the time collecting.
gc.set_threshold(100_000, 20, 20)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.data_too_large],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keep the tests out of the user's cache folder, and the workers out of each other's."""
    os.environ["XDG_CACHE_HOME"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session", autouse=True)
def shared_builds():
    """Many files ask for the same small codes, and those are immutable, so each is built once."""
    from kissing.catalog import registry

    few = registry._verified_code
    many = lru_cache(maxsize=None)(few.__wrapped__)

    def verified_code(entry):
        return (many if entry.size < 3000 and not entry.slow else few)(entry)

    verified_code.cache_clear = few.cache_clear
    registry._verified_code = verified_code
