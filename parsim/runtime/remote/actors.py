"""What the scheduling needs of whatever runs the remote processes."""

from typing import Any, NamedTuple, Protocol


class Death(NamedTuple):
    """The reply to a call whose actor has gone."""

    cause: str
    of_node: bool = False
    """Whether its whole node went, in which case its task is less likely to be the cause."""


class Host(NamedTuple):
    """Where an actor has started."""

    name: str
    node: str
    """The cluster's name for the node. One machine may have several nodes."""
    cores: int
    note: str = ""
    """What the user should hear of it, as that the model's files had to be sent there."""


class Actors(Protocol):
    """One pool's remote processes, each with a `BatchRunner`. Every call is answered by `reply`."""

    may_queue: bool
    """Whether a new actor may have to wait for a free CPU."""

    def start(self, number: int, tag: Any) -> Any:
        """Return a new actor. Once it has started, there is a reply for `host` to read."""

    def host(self, reply: Any) -> Host:
        """Read an actor's first reply, and refuse a node that is not fit for the job."""

    def call(self, actor: Any, method: str, args: tuple[Any, ...], tag: Any) -> None:
        """Start a call of a method of the actor's `BatchRunner`."""

    def reply(self, wait: bool) -> tuple[Any, Any] | None:
        """Return a finished call's tag, and its value or a `Death`. With `wait`, wait briefly."""

    def end(self, actor: Any) -> None:
        """End an actor, busy or not."""

    def drain(self) -> None:
        """Wait for the calls of the ended actors to fail."""
