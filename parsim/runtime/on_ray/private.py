"""Every use of what Ray does not document: its private names, variables and messages.

Any of them may change with Ray's version, which is why the package bounds it. No other file may
use one, and a test checks that.
"""

import contextlib
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, Literal, NamedTuple

from parsim.errors import ParsimError
from parsim.runtime.on_ray.process_state import environment

QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # Or `uv run` ships the project to each worker.
}
ON_LOOPBACK = {**QUIET, "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
"""Ray reads these as it is imported and started. The last keeps it to 127.0.0.1, on Linux too."""
CONNECT_ONCE = {"RAY_gcs_server_port_wait_time_s": "1"}
"""Without this, `ray.init` tries an address twenty times."""
_ASK_SECONDS = 3


# Settings, for an instance and for a connection alike.


@contextlib.contextmanager
def settings(ray: Any, variables: Mapping[str, str]) -> Iterator[None]:
    """Have Ray go by some variables in a `with` block, and neither print nor probe."""
    with contextlib.ExitStack() as stack:
        with _refusing_other_versions(ray):
            config, tokens = ray._raylet.Config, ray._raylet.AuthenticationTokenLoader.instance()
            # Ray's own word on a dead actor.
            stack.enter_context(_replaced(ray._private.worker, "print_to_stdstream", _nothing))
            # Ray read this on import, which the user's program may have done long before.
            stack.enter_context(_replaced(ray._private.ray_constants, "ENABLE_RAY_CLUSTER", False))

        def reread_credentials() -> None:
            config.initialize("")
            tokens.reset_cache()

        stack.callback(reread_credentials)
        # Ray sets this to its own debugger, and would leave it so.
        debugger = {"PYTHONBREAKPOINT": os.environ.get("PYTHONBREAKPOINT", "")}
        stack.enter_context(environment({**debugger, **variables}))
        reread_credentials()
        yield


# An instance on this machine.


@contextlib.contextmanager
def bare_nodes(
    ray: Any, variables: Mapping[str, str], spawning: AbstractContextManager[Any]
) -> Iterator[None]:
    """Have the nodes that start in a `with` block run no API server and no monitors.

    Each of their processes starts with these `variables`, while the lock `spawning` is held.
    """

    def start_process(*args: Any, env_updates: dict[str, str] | None = None, **kwargs: Any) -> Any:
        # Without SPT_NOENV, a process that retitles itself overwrites its variables.
        updates = {**(env_updates or {}), **variables, "SPT_NOENV": "1"}
        with spawning:
            return spawn(*args, env_updates=updates, **kwargs)

    with contextlib.ExitStack() as stack:
        with _refusing_other_versions(ray):
            services = ray._private.services
            spawn: Callable[..., Any] = services.start_ray_process
            stack.enter_context(_replaced(services, "start_ray_process", start_process))
            stack.enter_context(_replaced(services, "start_api_server", _no_api_server))
            # Two processes that would autoscale and echo logs.
            for monitor in ("start_monitor", "start_log_monitor"):
                stack.enter_context(_replaced(ray._private.node.Node, monitor, _nothing))
        yield


def init_options(directory: str) -> dict[str, str]:
    """Return the arguments of `ray.init` that keep an instance to loopback and to a directory."""
    return {"_node_ip_address": "127.0.0.1", "_temp_dir": directory}


def disown_processes(ray: Any) -> list[Any]:
    """Stop `ray.shutdown` from ending the instance's processes, and return their `Popen`s."""
    if not (node := ray._private.worker._global_node):
        return []
    node.kill_all_processes = _nothing
    return [child.process for kind in node.all_processes.values() for child in kind]


def instance_has_died(ray: Any) -> bool:
    """Whether a process that the instance cannot do without has ended."""
    node = ray._private.worker._global_node
    return bool(node) and any(name in ("raylet", "gcs_server") for name, _ in node.dead_processes())


def raylet_pid(node: Any) -> int:
    """Return the main process of a node of a `ray.cluster_utils.Cluster`."""
    return int(node.all_processes["raylet"][0].process.pid)


# A cluster that someone else started.


def joined_a_cluster(ray: Any) -> bool:
    """Whether the program's own `ray.init` connected to a cluster, and started no instance."""
    node = ray._private.worker._global_node
    return bool(node) and not node.head


def node_runs_here(ray: Any) -> bool:
    """Whether this machine runs a node of any cluster."""
    return bool(ray._private.services.find_node_ids())


def find_address(ray: Any) -> str:
    """Return the address of this machine's cluster. Raises `ConnectionError` if there is none."""
    services = ray._private.services
    services.find_gcs_addresses.cache_clear()
    with environment({"RAY_ADDRESS": ""}):
        return str(services.get_ray_address_from_environment("auto", None))


def is_version_mismatch(error: Exception) -> bool:
    """Whether `ray.init` failed because the cluster has another Ray or another Python."""
    return str(error).lstrip().startswith("Version mismatch")


Resources = Mapping[str, float]
"""Amounts by Ray's names for them, such as "CPU" and "memory"."""


class Node(NamedTuple):
    """The resources of a node that is up."""

    total: Resources
    available: Resources


class Load(NamedTuple):
    """What a cluster has, and the claims that wait for it."""

    nodes: list[Node]
    claims: list[tuple[Resources, int]]
    """Each claim, and how many tasks or actors make it."""
    gangs: list[list[Resources]]
    """Claims that must be met together."""


def cluster_load(ray: Any) -> Load | None:
    """Read what the autoscaler reads. Return None if the head is slow to answer."""
    messages = ray.core.generated.autoscaler_pb2
    try:
        client = ray._private.worker.global_worker.gcs_client
        reply = client.get_cluster_resource_state(timeout_s=_ASK_SECONDS)
    except ray.exceptions.RayError:
        return None
    state = messages.GetClusterResourceStateReply.FromString(reply).cluster_resource_state
    return Load(
        nodes=[
            Node(node.total_resources, node.available_resources)
            for node in state.node_states
            if node.status in (messages.RUNNING, messages.IDLE)
        ],
        claims=[
            (pending.request.resources_bundle, pending.count)
            for pending in state.pending_resource_requests
        ],
        gangs=[
            [request.resources_bundle for request in gang.requests]
            for gang in state.pending_gang_resource_requests
        ],
    )


def running_jobs(ray: Any) -> int:
    """Count a cluster's drivers, but for those of Ray's own servers. Return 1 if it cannot."""
    try:
        jobs = ray._private.worker.global_worker.gcs_client.get_all_job_info(
            skip_submission_job_info_field=True,
            skip_is_running_tasks_field=True,
            timeout=_ASK_SECONDS,
        )
    except ray.exceptions.RayError:
        return 1
    return sum(
        not job.is_dead and not job.config.ray_namespace.startswith("_ray_internal")
        for job in jobs.values()
    )


# Actors.


def session_directory(ray: Any) -> Path:
    """Return where Ray keeps the files of the calling actor's node."""
    return Path(ray._private.worker._global_node.get_session_dir_path())


def remote_traceback(error: Any) -> str:
    """Return the traceback in a `RayTaskError`."""
    return str(error.traceback_str).rstrip()


def failed_to_start(ray: Any, error: BaseException) -> bool:
    """Whether a call failed because its actor could not be made."""
    return getattr(error, "actor_init_failed", False) or isinstance(
        error, ray.exceptions.RuntimeEnvSetupError | ray.exceptions.ActorUnschedulableError
    )


def cause_of_death(error: BaseException) -> Literal["memory", "node", "unreachable", "process"]:
    """Sort Ray's long account of why an actor has gone."""
    account = str(error).lower()
    if "running low on memory" in account or "node_out_of_memory" in account:
        return "memory"
    if "node has died" in account or "node was terminated" in account:
        return "node"
    if "temporarily unavailable" in account:
        return "unreachable"
    return "process"


# Replacing Ray's own functions.


@contextlib.contextmanager
def _refusing_other_versions(ray: Any) -> Iterator[None]:
    """Refuse a Ray that lacks a private name which the block uses."""
    try:
        yield
    except AttributeError as error:
        raise ParsimError(
            f"Ray {ray.__version__} cannot be started privately ({error}). "
            "Install the Ray version that parsim requires, or run with one worker."
        ) from None


@contextlib.contextmanager
def _replaced(owner: Any, name: str, value: Any) -> Iterator[None]:
    """Set an attribute for the length of a `with` block."""
    before = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, before)


def _nothing(*args: object, **kwargs: object) -> None:
    """Stand in for a function of Ray's that must not run."""


def _no_api_server(*args: object, **kwargs: object) -> tuple[None, None]:
    return None, None
