from importlib.util import find_spec

import pytest

collect_ignore_glob = [] if find_spec("torch") else ["test_*.py"]


@pytest.fixture(params=["cpu", pytest.param("accelerator", marks=pytest.mark.gpu)])
def device(request):
    """The name of a device: every test that asks for one also runs on a GPU, if there is one."""
    import torch

    if request.param == "cpu":
        return "cpu"
    if not torch.accelerator.is_available():
        pytest.skip(f"torch {torch.__version__} finds no GPU on this machine")
    return torch.accelerator.current_accelerator().type
