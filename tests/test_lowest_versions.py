"""The package works with every dependency at the lowest version that it declares."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]

# Between them these reach every dependency, each kernel of the verifier, and every command group.
TESTS = [
    "tests/test_compiling.py",
    "tests/core/test_angles.py",
    "tests/core/test_invariants.py",
    "tests/core/test_verifier.py",
    "tests/exact",
    "tests/bounds/test_three_point.py",
    "tests/cli",
    "tests/geometry",
    "tests/plot",
]


def test_every_dependency_declares_a_lowest_version():
    assert all(">=" in requirement for requirement in PROJECT["dependencies"])


@pytest.mark.slow
def test_the_lowest_versions_work(tmp_path):
    """This needs a package index. torch and Ray are left out."""
    environment = {name: value for name, value in os.environ.items() if "PYTEST" not in name}
    environment |= {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": str(tmp_path / "numba")}

    def run(*command):
        done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-6000:] + done.stderr[-3000:]

    run(sys.executable, "-m", "venv", tmp_path / "venv")
    python = tmp_path / "venv" / ("Scripts" if os.name == "nt" else "bin") / "python"
    pins = [each.split(",")[0].replace(">=", "==") for each in PROJECT["dependencies"]]
    run(python, "-m", "pip", "install", "--only-binary=:all:", "pytest", "hypothesis", *pins)
    run(python, "-m", "pytest", "-q", "-p", "no:cacheprovider", *TESTS)
