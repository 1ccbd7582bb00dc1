"""Start a Ray cluster of several nodes on this machine, to try a job as a cluster would run it.

    python cluster/local.py --nodes 3 -- parsim run JOB

That runs the command with RAY_ADDRESS set, and then removes the cluster. Without a command, it
prints the line that lets another shell use the cluster, and takes orders on standard input:
`add`, `remove N` (as if that machine had lost power) and `quit`.

The cluster listens on 127.0.0.1 only, needs a random token, and contacts no other host.
"""

import argparse
import contextlib
import itertools
import os
import shlex
import signal
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil

from parsim.runtime.on_ray import instance, private
from parsim.runtime.on_ray.process_state import environment


class Nodes:
    """A head without CPUs, and numbered nodes."""

    def __init__(self, cluster: Any, cpus: int) -> None:
        self._cluster, self._cpus = cluster, cpus
        self._nodes: dict[int, Any] = {}
        self._numbers = itertools.count(1)
        self._start(0)
        self.address: str = cluster.address

    def _start(self, cpus: int) -> Any:
        options = instance.node_options()
        return self._cluster.add_node(node_ip_address="127.0.0.1", num_cpus=cpus, **options)

    def add(self) -> str:
        """Start a node."""
        self._nodes[number := next(self._numbers)] = self._start(self._cpus)
        return f"Added node {number}."

    def remove(self, number: int) -> str:
        """Kill all of a node's processes at once."""
        if not (node := self._nodes.pop(number, None)):
            return f"There is no node {number}. The nodes are: {[*self._nodes]}."
        raylet = psutil.Process(private.raylet_pid(node))
        for process in [raylet, *raylet.children(recursive=True)]:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        self._cluster.remove_node(node, allow_graceful=False)
        return f"Removed node {number}."


@contextlib.contextmanager
def started(cpus: int) -> Iterator[tuple[Nodes, dict[str, str]]]:
    """Yield a cluster that has only its head, and the variables that a driver needs."""
    directory = instance.short_temp_directory()
    with environment({**instance.variables(), "RAY_TMPDIR": directory}):
        import ray.cluster_utils

        with instance.private_settings(ray, directory):
            nodes = Nodes(ray.cluster_utils.Cluster(shutdown_at_exit=False), cpus)
            token = Path(directory, "token")  # Only this user can open the directory.
            token.write_text(os.environ["RAY_AUTH_TOKEN"])
            access = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN_PATH": str(token)}
            yield nodes, {"RAY_ADDRESS": nodes.address, "RAY_TMPDIR": directory, **access}


def obey(nodes: Nodes) -> None:
    """Take orders until the input ends."""
    for line in sys.stdin:
        match line.split():
            case ["add"]:
                print(nodes.add(), flush=True)
            case ["remove", number] if number.isdecimal():
                print(nodes.remove(int(number)), flush=True)
            case ["quit"]:
                return
            case _:
                print("Type add, remove N or quit.", flush=True)


def main() -> int:
    """Return the command's exit status."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    few = {"type": int, "choices": range(33), "metavar": "N"}
    parser.add_argument("--nodes", default=2, help="besides the head (default: 2)", **few)
    parser.add_argument("--cpus", default=1, help="of each node (default: 1)", **few)
    parser.add_argument("command", nargs="*", help="what to run, after --")
    options, own = parser.parse_args(), dict(os.environ)
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    with started(options.cpus) as (nodes, variables):
        for _ in range(options.nodes):
            nodes.add()
        if not options.command:
            words = (f"{name}={shlex.quote(value)}" for name, value in variables.items())
            print("export", *words, flush=True)
            print("Type add, remove N or quit.", file=sys.stderr, flush=True)
            obey(nodes)
            return 0
        own.pop("RAY_AUTH_TOKEN", None)  # It would be taken in place of the file.
        own["PATH"] = os.pathsep.join([own.get("PATH", ""), os.path.dirname(sys.executable)])
        try:
            return subprocess.call(options.command, env=own | variables)
        except OSError as error:
            print(f"{options.command[0]} cannot be run: {error.strerror}.", file=sys.stderr)
            return 2


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
