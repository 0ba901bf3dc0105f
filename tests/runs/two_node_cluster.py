"""Run by test_cluster.py, in a network namespace that has nothing but loopback."""

import importlib
import json
import os
import socket
import sys
import time
from pathlib import Path

assert [name for _, name in socket.if_nameindex()] == ["lo"], "the network is not isolated"
assert os.environ["RAY_USAGE_STATS_ENABLED"] == "0"


class NeedsAPackage:
    def __reduce__(self):
        return importlib.import_module, ("no_such_package",)


def main(folder):
    import ray
    from ray.cluster_utils import Cluster

    from kissing import InputError, Problem
    from kissing.constructions import root_system
    from kissing.genealogy import hunt
    from kissing.runs.cluster import RayWorkers
    from kissing.search import Game

    cluster = Cluster(initialize_head=True, head_node_args={"include_dashboard": False})
    try:
        second = cluster.add_node()
        problem = Problem(12, cosines=["-1/2", "-1/8", "1/4"])
        options = {"cluster": cluster.address, "workers": None, "stop_at_bound": False, "keep": 1}
        result = Game().run(problem, out=folder, episodes=150, **options)
        seen = {"size": result.best.size, "episodes": result.episodes}
        found = hunt(
            root_system("E7"), [6], ["1/4"], width=4, cluster=cluster.address, workers=None
        )
        seen["hunted"] = found[0].size

        def sleep_on(node):
            """Stay busy on the node that will be taken away, and answer on the other."""
            here = ray.get_runtime_context().get_node_id()
            if here == node:
                Path(folder, "busy").touch()
                time.sleep(3600)
            return here

        workers = RayWorkers(cluster.address)
        while not Path(folder, "busy").exists():
            workers.submit(sleep_on, second.node_id)
            while not Path(folder, "busy").exists() and not workers.wait(0.1):
                pass
        cluster.remove_node(second, allow_graceful=False)
        lost = workers.wait(300)
        workers.submit(sleep_on, second.node_id)
        later = workers.wait(300)
        try:
            workers.submit(NeedsAPackage(), None)
            workers.wait(300)
        except InputError as error:
            seen["error"] = "No module named 'no_such_package'" in str(error)
        workers.close()
        on_head = later.result == cluster.head_node.node_id
        print(json.dumps(seen | {"workers": workers.capacity, "lost": lost.lost, "head": on_head}))
    finally:
        cluster.shutdown()


main(sys.argv[1])
