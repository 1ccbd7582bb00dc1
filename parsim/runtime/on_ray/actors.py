"""Long-lived Ray actors, as a pool's workers."""

import contextlib
import os
import queue
import secrets
import sys
import time
from collections.abc import Mapping
from typing import Any

from parsim.core.work import ONE_THREAD
from parsim.errors import InputError, ParsimError
from parsim.runtime import versions
from parsim.runtime.files import TOO_MUCH, Bundle
from parsim.runtime.on_ray import private
from parsim.runtime.on_ray.cluster_state import read_cluster_state
from parsim.runtime.remote.actors import Death, Host
from parsim.runtime.remote.share import ClusterState

_WAIT_SECONDS = 0.1
_MOST_UNANSWERED = 7
"""Seven polls take half a minute. After a whole one, Ray ends the process with no word of why."""
_CARRY_ON = "The same command carries on from what the run directory holds."
_DEATHS = {
    "memory": Death("Ray ended it, as the machine ran low on memory"),
    "node": Death("its machine has left the cluster", of_node=True),
    # A node that is alive reports the ends of its processes.
    "unreachable": Death("it could not be reached, as when its machine has failed", of_node=True),
    "process": Death("its process crashed, exited or was killed, perhaps for want of memory"),
}


def _actor_class(ray: Any, own_instance: bool, changes: Mapping[str, str | None]) -> type:
    """Return a class that is sent to the actors by value, and so runs before parsim is imported.

    Ray puts the working directory first on each actor's path, where a user's `fractions.py` would
    be taken for the library's. So the actors of parsim's own instance take the driver's path
    instead. Any others may be on other machines, and keep their own path in front.
    """
    directory, path, variables = os.getcwd(), [*map(str, sys.path)], {**changes, **ONE_THREAD}

    class Actor:
        def start(self, number: int, libraries: Any, files: Any) -> dict[str, Any]:
            """Reply in plain values, as the node may have another parsim, or none."""
            import socket

            own = [] if own_instance else [entry for entry in sys.path if entry != directory]
            sys.path[:] = own + [entry for entry in path if entry not in own]
            for variable, value in variables.items():
                if value is None:
                    os.environ.pop(variable, None)
                else:
                    os.environ[variable] = value
            with contextlib.suppress(OSError):
                os.chdir(directory)
            try:
                from parsim.runtime import cores, versions
                from parsim.runtime.files import receive
                from parsim.runtime.on_ray.private import session_directory
                from parsim.runtime.remote.batches import BatchRunner
            except Exception as error:
                return {"name": socket.gethostname(), "error": f"{type(error).__name__}: {error}"}
            installed = versions.exact(libraries) if libraries else {}
            copied, lacking = False, None
            if files:
                name, folders, unsent, (bundle,) = files
                lacking = next((str(path) for path in unsent if not os.path.exists(path)), None)
                home = session_directory(ray) / "parsim"
                copied = receive(home, name, folders, lambda: ray.get(bundle))
            self._runner = BatchRunner(number)
            return {
                "name": socket.gethostname(),
                "node": ray.get_runtime_context().get_node_id(),
                "cores": cores.usable_cores(),
                "versions": installed,
                "lacking": lacking,
                "copied": copied,
            }

        def run(self, serial: int, batch: bytes) -> Any:
            return self._runner.run(serial, batch)

        def cut_short(self, serial: int) -> Any:
            return self._runner.cut_short(serial)

    # With a thread of its own for this, all the tasks share the other.
    ray.method(concurrency_group="side")(Actor.cut_short)
    return Actor


class RayActors:
    """Starts one pool's actors, calls them, and ends them, as `remote.actors.Actors` describes."""

    def __init__(
        self,
        ray: Any,
        *,
        own_instance: bool = False,
        variables: Mapping[str, str | None] | None = None,
        cpus: float = 0,
        libraries: tuple[str, ...] = (),
        bundle: Bundle | None = None,
    ) -> None:
        """Each actor claims so many `cpus`. With none, it starts even where they are all taken.

        A node must have the driver's versions of any `libraries`, and then of parsim too.
        Each actor sets the `variables` in its environment, and removes those that are None.
        """
        self._ray, self._libraries = ray, libraries
        self.may_queue = cpus > 0
        self._mark = 2**20 + secrets.randbelow(2**20)
        """Each claims this many bytes too, which tells them from others in the cluster's queue."""
        claim = {"num_cpus": cpus, "memory": self._mark if cpus else None}
        options = {"concurrency_groups": {"side": 1}, "enable_task_events": False}
        self._class = ray.remote(**claim, **options)(
            _actor_class(ray, own_instance, variables or {})
        )
        self._files, self._copy_note = None, ""
        if bundle:  # In a list, it is fetched only by the actor that needs it.
            self._files = secrets.token_hex(8), bundle.folders, bundle.unsent, [ray.put(bundle)]
            self._copy_note = bundle.note
        self._finished: queue.SimpleQueue[tuple[Any, Any]] = queue.SimpleQueue()
        self._open_calls = 0
        self._unanswered = 0
        """How many polls in a row the cluster's head has left unanswered."""
        self._last_check = 0.0

    def start(self, number: int, tag: Any) -> Any:
        """Return a new actor. Once it has started, there is a reply for `host` to read."""
        actor = self._class.remote()
        self.call(actor, "start", (number, self._libraries, self._files), tag)
        return actor

    def host(self, reply: dict[str, Any]) -> Host:
        """Read an actor's first reply, and refuse a node that is not fit for the job."""
        name = reply["name"]
        if error := reply.get("error"):
            raise ParsimError(
                f"The node {name} has no parsim, or another version of it ({error}). {versions.FIX}"
            )
        if self._libraries:
            versions.check(name, reply["versions"], versions.exact(self._libraries))
        if reply["lacking"]:
            raise InputError(f"The node {name} lacks {reply['lacking']}, {TOO_MUCH}")
        return Host(name, reply["node"], reply["cores"], self._copy_note if reply["copied"] else "")

    def call(self, actor: Any, method: str, args: tuple[Any, ...], tag: Any) -> None:
        """Start a call. Unlike `ray.wait`, this costs the same however many are running."""
        future = getattr(actor, method).remote(*args).future()
        self._open_calls += 1
        future.add_done_callback(lambda done: self._finished.put((tag, done)))

    def reply(self, wait: bool) -> tuple[Any, Any] | None:
        """Return a finished call's tag, and its value or a `Death`. With `wait`, wait briefly."""
        try:
            tag, future = self._finished.get(wait, _WAIT_SECONDS)
        except queue.Empty:
            return None
        self._open_calls -= 1
        if (error := future.exception()) is None:
            return tag, future.result()
        if isinstance(error, self._ray.exceptions.RayTaskError):
            raise ParsimError(f"A worker failed. {private.remote_traceback(error)}")
        if private.failed_to_start(self._ray, error):
            raise ParsimError(f"A worker could not start. Ray says: {error}")
        return tag, _DEATHS[private.cause_of_death(error)]

    def end(self, actor: Any) -> None:
        """End an actor, busy or not."""
        # Without a head, this would block. After a shutdown, it would start Ray again.
        if self._unanswered < 2 and self._ray.is_initialized():
            self._ray.kill(actor)

    def drain(self) -> None:
        """Let the ended actors' calls fail now, and not while Ray or Python is shutting down."""
        with contextlib.suppress(queue.Empty):
            for _ in range(self._open_calls):
                self._finished.get(timeout=0.5)
        self._open_calls = 0

    def check_instance(self) -> None:
        """Fail if the instance on this machine has died. Its calls would just never return."""
        if time.monotonic() > self._last_check + 1:
            if private.instance_has_died(self._ray):
                self._unanswered = _MOST_UNANSWERED
                raise ParsimError(
                    f"Ray's own processes have died, perhaps for want of memory. {_CARRY_ON}"
                )
            self._last_check = time.monotonic()

    def cluster_state(self) -> ClusterState | None:
        """Return the state of the cluster, or None if its head is slow to answer."""
        state = read_cluster_state(self._ray, self._mark)
        self._unanswered = 0 if state else self._unanswered + 1
        if self._unanswered == _MOST_UNANSWERED:
            raise ParsimError(f"The cluster's head has stopped answering. {_CARRY_ON}")
        return state
