"""A real Ray cluster of two nodes.

By default Ray asks cloud metadata addresses about its machine. So it is started only in a network
namespace with nothing but loopback, and the test is skipped where there can be none.
"""

import json
import os
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import pytest

LOOPBACK_ONLY = ["sh", "-c", 'ip link set lo up && exec "$@"', "sh"]


def isolation():
    for flags in ("-n", "-rn"):
        command = ["unshare", flags, *LOOPBACK_ONLY]
        try:
            if subprocess.run([*command, "true"], capture_output=True).returncode == 0:
                return command
        except FileNotFoundError:
            break
    pytest.skip("cannot make a network namespace")


@pytest.mark.slow
@pytest.mark.skipif(find_spec("ray") is None, reason="needs Ray")
def test_two_nodes_play_a_game_and_a_lost_node_costs_one_task(tmp_path):
    script = Path(__file__).with_name("two_node_cluster.py")
    command = [*isolation(), sys.executable, str(script), str(tmp_path / "run")]
    with tempfile.TemporaryDirectory() as home:  # Short, as Ray puts its sockets in it.
        Path(home, "ray_bootstrap_config.yaml").write_text("{}\n")
        environment = {name: v for name, v in os.environ.items() if not name.startswith("RAY_")} | {
            "HOME": home,
            "RAY_TMPDIR": home,
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        }
        done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stderr[-3000:]
    seen = json.loads(done.stdout.splitlines()[-1])
    assert (seen.pop("hunted"), seen.pop("error")) == (27, True)
    assert seen == {"size": 81, "episodes": 150, "workers": 2, "lost": True, "head": True}
