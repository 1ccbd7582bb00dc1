"""Long-lived Ray actors, as workers. This is the only module that imports Ray."""

import contextlib
import os
import queue
import secrets
import sys
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

from parsim.core.work import ONE_THREAD
from parsim.errors import InputError, ParsimError
from parsim.kernels.random.shared import generators_kept
from parsim.runtime import cluster, versions
from parsim.runtime.address import Address
from parsim.runtime.census import census
from parsim.runtime.files import TOO_MUCH, Bundle
from parsim.runtime.instance import await_stopping, private_instance, private_variables
from parsim.runtime.settings import ON_LOOPBACK, environment
from parsim.runtime.share import Census

_WAIT_SECONDS = 0.1
_MOST_UNANSWERED = 7
"""That is half a minute. After a whole one, Ray ends the process with no word of why."""
_CARRY_ON = "The same command carries on from what the run directory holds."


class Death(NamedTuple):
    """What a call gives if its actor has gone."""

    cause: str
    of_node: bool = False


class Host(NamedTuple):
    """Where an actor has started."""

    name: str
    node: str
    """Ray's name for it. One machine may have several."""
    cores: int
    copied: bool = False
    """Whether the model's files had to be sent there."""


class Terms(NamedTuple):
    """What a job needs of a cluster's nodes."""

    libraries: tuple[str, ...] = versions.LIBRARIES
    """They must have the driver's versions of these."""
    bundle: Bundle | None = None


def _actor_class(ray: Any, private: bool) -> type:
    """Return a class that is sent to the actors by value, and so runs before parsim is imported.

    Ray puts the working directory first on each actor's path, where a user's `fractions.py` would
    be taken for the library's. So a private instance's actors take the driver's path instead. Those
    of any other may be on other machines, and keep their own path in front.
    """
    directory, path, threads = os.getcwd(), [*map(str, sys.path)], dict(ONE_THREAD)

    class Actor:
        def start(self, number: int, libraries: Any, files: Any) -> tuple[str, Any]:
            import socket
            from pathlib import Path

            own = [] if private else [entry for entry in sys.path if entry != directory]
            sys.path[:] = own + [entry for entry in path if entry not in own]
            os.environ.update(threads)
            with contextlib.suppress(OSError):
                os.chdir(directory)
            try:
                from parsim.runtime import batches, cores, versions
                from parsim.runtime.files import receive
            except Exception as error:
                return socket.gethostname(), f"{type(error).__name__}: {error}"
            found, copied, lacking = libraries and versions.exact(libraries), False, []
            if files:
                name, folders, unsent, (bundle,) = files
                lacking = [str(path) for path in unsent if not os.path.exists(path)]
                home = Path(ray._private.worker._global_node.get_session_dir_path(), "parsim")
                copied = receive(home, name, folders, lambda: ray.get(bundle))
            self._runner = batches.BatchRunner(number)
            node = ray.get_runtime_context().get_node_id()
            return socket.gethostname(), (found, lacking[:1], node, cores.usable_cores(), copied)

        def run(self, serial: int, batch: bytes) -> bytes:
            return self._runner.run(serial, batch)

        def cut_short(self, serial: int) -> tuple[int, float, int]:
            return self._runner.cut_short(serial)

    # With a thread of its own for this, all the tasks share the other.
    ray.method(concurrency_group="side")(Actor.cut_short)
    return Actor


class Actors:
    """Starts one pool's actors, calls them, and ends them."""

    def __init__(
        self, ray: Any, *, private: bool, cpus: float = 0, terms: Terms | None = None
    ) -> None:
        """Each claims so many `cpus`. With none, it starts even where they are all taken."""
        self._ray, self._libraries = ray, terms and terms.libraries
        self._mark = 2**20 + secrets.randbelow(2**20)
        """Each claims this many bytes too, which tells them from others in the cluster's queue."""
        claim = {"num_cpus": cpus, "memory": self._mark if cpus else None}
        options = {"concurrency_groups": {"side": 1}, "enable_task_events": False}
        self._class = ray.remote(**claim, **options)(_actor_class(ray, private))
        self._files = None
        if terms and terms.bundle:  # In a list, it is fetched only by the actor that needs it.
            bundle = terms.bundle
            self._files = secrets.token_hex(8), bundle.folders, bundle.unsent, [ray.put(bundle)]
        self._finished: queue.SimpleQueue[tuple[Any, Any]] = queue.SimpleQueue()
        self._open, self._unanswered, self._checked = 0, 0, 0.0
        self.queueing = bool(cpus)
        """Whether they may have to wait for a CPU."""

    def start(self, number: int, tag: Any) -> Any:
        """Return a new actor, which is a `BatchRunner`. Its first reply is for `host`."""
        actor = self._class.remote()
        self.call(actor.start, (number, self._libraries, self._files), tag)
        return actor

    def host(self, reply: tuple[str, Any]) -> Host:
        """Read an actor's first reply, and refuse a node that is not fit for the job."""
        name, found = reply
        if isinstance(found, str):
            raise ParsimError(
                f"The node {name} has no parsim, or another version of it ({found}). {versions.FIX}"
            )
        installed, lacking, node, cores, copied = found
        if self._libraries:
            versions.check(name, installed, versions.exact(self._libraries))
        if lacking:
            raise InputError(f"The node {name} lacks {lacking[0]}, {TOO_MUCH}")
        return Host(name, node, cores, copied)

    def call(self, method: Any, args: tuple[Any, ...], tag: Any) -> None:
        """Start a call. Unlike `ray.wait`, this costs the same however many are running."""
        future = method.remote(*args).future()
        self._open += 1
        future.add_done_callback(lambda done: self._finished.put((tag, done)))

    def reply(self, wait: bool) -> tuple[Any, Any] | None:
        """Return a finished call's tag and its value or `Death`. With `wait`, wait briefly."""
        try:
            tag, future = self._finished.get(wait, _WAIT_SECONDS)
        except queue.Empty:
            return None
        self._open -= 1
        errors = self._ray.exceptions
        if (error := future.exception()) is None:
            return tag, future.result()
        if isinstance(error, errors.RayTaskError):
            raise ParsimError(f"A worker failed. {error.traceback_str.rstrip()}")
        if getattr(error, "actor_init_failed", False) or isinstance(
            error, errors.RuntimeEnvSetupError | errors.ActorUnschedulableError
        ):
            raise ParsimError(f"A worker could not start. Ray says: {error}")
        return tag, _death(error)

    def end(self, actor: Any) -> None:
        """End an actor, busy or not."""
        if self._unanswered < 2:  # Without a head, this would block.
            self._ray.kill(actor)

    def drain(self) -> None:
        """Let the ended actors' calls fail now, and not while Ray or Python is shutting down."""
        with contextlib.suppress(queue.Empty):
            for _ in range(self._open):
                self._finished.get(timeout=0.5)
        self._open = 0

    def check_instance(self) -> None:
        """Fail if the instance on this machine has died. Its calls would just never return."""
        if time.monotonic() > self._checked + 1:
            self._checked, node = time.monotonic(), self._ray._private.worker._global_node
            if node and {"raylet", "gcs_server"} & {name for name, _ in node.dead_processes()}:
                self._unanswered = _MOST_UNANSWERED
                raise ParsimError(
                    f"Ray's own processes have died, perhaps for want of memory. {_CARRY_ON}"
                )

    def census(self) -> Census | None:
        """Return the state of the cluster, unless it is slow to answer."""
        found = census(self._ray, self._mark)
        self._unanswered = 0 if found else self._unanswered + 1
        if self._unanswered == _MOST_UNANSWERED:
            raise ParsimError(f"The cluster's head has stopped answering. {_CARRY_ON}")
        return found


def _death(error: BaseException) -> Death:
    """Put Ray's long account in a few words."""
    said = str(error).lower()
    if "running low on memory" in said or "node_out_of_memory" in said:
        return Death("Ray ended it, as the machine ran low on memory")
    if "node has died" in said or "node was terminated" in said:
        return Death("its machine has left the cluster", of_node=True)
    if "temporarily unavailable" in said:  # A node that is alive reports its processes' ends.
        return Death("it could not be reached, as when its machine has failed", of_node=True)
    return Death("its process crashed, exited or was killed, perhaps for want of memory")


@contextlib.contextmanager
def ray_session(cpus: int, address: Address | None = None) -> Iterator[tuple[Any, bool]]:
    """Yield Ray, and whether it runs a private instance.

    That is so unless the program has one of its own, or there is an address to connect to.
    """
    await_stopping()
    session = contextlib.ExitStack()
    try:
        with generators_kept():  # Ray draws from `random` as it starts, and as it stops.
            with environment(ON_LOOPBACK if address else private_variables()):
                import ray

            private = not address and not ray.is_initialized()
            if private:
                session.enter_context(private_instance(ray, cpus))
            elif address:
                session.enter_context(cluster.connected(ray, address))
        yield ray, private
    finally:
        with generators_kept():
            session.close()
