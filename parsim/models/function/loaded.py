"""A user's function as it lives in one process, and the state that outlasts its replications."""

import atexit
import contextlib
import inspect
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Protocol

from parsim import work
from parsim.models.function.canonical import Canonical, hashed
from parsim.models.function.copies import unpacked
from parsim.models.function.folder import Folder
from parsim.models.function.seeds import SEEDS, fixed
from parsim.models.function.sources import Source
from parsim.models.function.watch import ATOMS, Watch

_NOWHERE = open(os.devnull, "w", encoding="utf-8", errors="replace")  # noqa: SIM115
"""It stays open, as a model may keep the `sys.stdout` that it was imported with."""
atexit.register(_NOWHERE.close)
_ONE_AT_A_TIME = threading.RLock()
"""A process has one `sys.modules`, and one of each global generator."""
_MOST_HASHED = 1 << 25

FIRST_DIGESTS: dict[str, str] = {}
"""From a callable's digest after it has changed its own state, to its digest before."""


class Traces(NamedTuple):
    """What a replication has left behind."""

    stateful: bool = False
    """It changed state that a later replication may see."""
    restarted: bool = False
    """It drew from a generator that starts from the same seed in every replication."""


class Loaded(Protocol):
    """A function that is ready to be called, any number of times."""

    def entered(self) -> AbstractContextManager[None]:
        """Return the context for a run of calls."""

    def function(self) -> Callable[..., Any]:
        """Return what the next replication is to call."""

    def defaults(self) -> dict[str, Any]:
        """Return the defaults that each replication must be passed a copy of."""

    def traces(self) -> Traces:
        """Look at what a replication has changed."""


@contextlib.contextmanager
def running(loaded: Loaded, quiet: bool = True) -> Iterator[None]:
    """Lend the process to a model for a `with` block."""
    output = contextlib.redirect_stdout(_NOWHERE) if quiet else contextlib.nullcontext()
    with _ONE_AT_A_TIME, SEEDS.in_force(), output, loaded.entered():
        yield


class LoadedFile:
    """A function in a file. Its modules are run afresh whenever a replication has changed them."""

    def __init__(self, main: str, sources: dict[str, Source], name: str) -> None:
        here = {key: Source(work.located(path), text) for key, (path, text) in sources.items()}
        self.folder, self._name = Folder(main, here), name
        self._function: Any = None
        self._clean = False

    def entered(self) -> AbstractContextManager[None]:
        return self.folder.entered()

    def function(self) -> Any:
        if not self._clean:
            self._function = self.folder.import_afresh()
            for part in self._name.split("."):
                self._function = getattr(self._function, part)
        self._clean = False  # Until `traces` says so, which it does not after an exception.
        return self._function

    def defaults(self) -> dict[str, Any]:
        return {}

    def traces(self) -> Traces:
        watches, seeded = self.folder.watches, not self.folder.unseeded
        self._clean = seeded and not any(watch.changed() for watch in watches)
        if self._clean:
            return Traces()
        self._function = None
        self.folder.forget()
        return Traces(restarted=seeded and any(watch.drawn() for watch in watches))


class LoadedCallable:
    """The caller's own object, whose state is only watched, or a worker's copy, which is renewed.

    As those two differ, each replication counts as stateful once one has changed anything. An
    object that draws from a generator of its own is renewed in the caller's process too.
    """

    def __init__(self, original: Callable[..., Any] | None, pickled: bytes, digest: str) -> None:
        self._original, self._pickled, self._digest = original, pickled, digest
        self._function: Any = original
        self._watch: Watch | None = None
        self._stateful = self._restarted = False
        self._defaults: dict[str, Any] | None = None
        self._latest_digest, self._hashed = "", 0

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        if self._watch and not self._stateful and self._watch.changed():
            self._watch = None  # Not by the model: unpickling parameters sets classes anew.
        try:
            yield
        except BaseException:
            self.traces()
            raise
        finally:
            if self._stateful and self._original is not None:
                self._remember_digest()

    def function(self) -> Any:
        if self._function is None:
            with fixed(""):
                self._function = unpacked(self._pickled)
        self._watch = self._watch or Watch([self._function])
        return self._function

    def defaults(self) -> dict[str, Any]:
        if self._defaults is None:
            signature = inspect.signature(self.function(), follow_wrapped=False)
            self._defaults = {
                name: one.default
                for name, one in list(signature.parameters.items())[1:]
                if one.kind is not one.POSITIONAL_ONLY
                and one.default is not one.empty
                and type(one.default) not in ATOMS
            }
        return self._defaults

    def traces(self) -> Traces:
        self._stateful = self._stateful or bool(self._watch and self._watch.changed())
        if self._stateful and self._watch:
            self._restarted = self._restarted or self._watch.drawn()
            if self._restarted or self._original is None:
                self._function = None
        return Traces(self._stateful and not self._restarted, self._restarted)

    def _remember_digest(self) -> None:
        """Let a model that counts its calls be the same model in the next run.

        Any block may be the last, so each does this, until that has cost about a second in all.
        """
        if self._hashed < _MOST_HASHED:
            with contextlib.suppress(Exception):  # It may now hold what cannot be pickled.
                data = Canonical().write(self._original)
                self._hashed += max(len(data), len(self._pickled))
                FIRST_DIGESTS.pop(self._latest_digest, None)
                self._latest_digest = hashed(data)
                FIRST_DIGESTS[self._latest_digest] = self._digest
