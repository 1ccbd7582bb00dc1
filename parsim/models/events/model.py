"""A model in either notation: a function that declares its parts, afresh for each replication."""

import contextlib
import functools
import inspect
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numpy as np

from parsim.core import work
from parsim.errors import InputError
from parsim.kernels.random.distributions import Distribution
from parsim.models.events.faults import Site, shown, site
from parsim.models.events.kit import Kit, Reader
from parsim.models.events.streams import Streams, streams_of
from parsim.models.python.seeds import as_in_a_job

TIME_UNIT: ContextVar[str | None] = ContextVar("time_unit", default=None)
"""The unit of the job whose model is running. A model that is called by itself has none."""


def in_unit(unit: str | None) -> contextlib.AbstractContextManager[None]:
    """Have models read their times in a job's unit, for the length of a `with` block."""
    return work.set_to(TIME_UNIT, unit)


class EventModel:
    """What `event_graph` or `activity_network` makes of a function. A job can name it."""

    def __init__(
        self, kit: type[Kit], build: Callable[..., Any], read: Callable[[Path, Any], Distribution]
    ) -> None:
        """`read(folder, given)` reads a distribution, whose file's path starts at the folder."""
        self._kit, self._build, self._read = kit, build, read
        self.__qualname__ = self.__name__ = getattr(build, "__name__", "model")
        self.__module__, self.__doc__ = getattr(build, "__module__", ""), build.__doc__
        where = site(f"the model {shown(self.__name__)}")
        if not inspect.isfunction(build) or inspect.isgeneratorfunction(build):
            raise where.fault("is not a plain function. Decorate one that declares the parts.")
        first = next(iter(inspect.signature(build).parameters.values()), None)
        if first is None or first.default is not first.empty:
            raise where.fault(f"has no first parameter for its {kit.__name__}. Add one.")

    @property
    def __signature__(self) -> inspect.Signature:
        return inspect.signature(self._build)

    def __call__(self, seed: Any, /, **parameters: Any) -> dict[str, Any]:
        """Run a replication, and return its metrics. A NumPy `Generator` will do as the seed."""
        if isinstance(seed, int | np.integer):
            return self._run_without_job(parameters, int(seed), 0, tracing=False)
        if isinstance(seed, np.random.Generator):
            return self._built(parameters, Streams(seed.bytes(16).hex()))._run()
        if isinstance(seed, Streams):  # As a job calls it.
            return self._built(parameters, seed)._run()
        raise InputError(f"{self.__name__} takes a seed or a Generator first, not {shown(seed)}.")

    def trace(
        self, parameters: Mapping[str, Any] | None = None, *, seed: int = 1, replication: int = 0
    ) -> None:
        """Print each step of a replication. It draws as in a job with this seed."""
        self._run_without_job(parameters or {}, seed, replication, tracing=True)

    def diagram(
        self, parameters: Mapping[str, Any] | None = None, *, format: str = "mermaid"
    ) -> str:
        """Return a picture as "mermaid" or "dot", or with Graphviz installed as "svg"."""
        return self._built(parameters or {}, Streams(""))._diagram().written(format)

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        """A notebook shows the diagram, if the defaults are enough to draw it."""
        for form, kind in (("svg", "image/svg+xml"), ("mermaid", "text/vnd.mermaid")):
            try:
                return {kind: self.diagram(format=form)}
            except (InputError, TypeError):
                continue
        return {}

    def _run_without_job(
        self, parameters: Mapping[str, Any], seed: int, replication: int, tracing: bool
    ) -> dict[str, Any]:
        streams = streams_of(seed, None, replication, paired=False)
        with as_in_a_job(seed, replication):
            return self._built(parameters, streams, tracing)._run()

    def _folder(self) -> Path:
        """Return the folder of the model's file, or for a notebook the working directory."""
        file = self._build.__globals__.get("__file__")
        return work.located(Path(file).absolute()).parent if file else Path.cwd()

    def _built(
        self,
        parameters: Mapping[str, Any],
        streams: Streams,
        tracing: bool = False,
        read: Reader | None = None,
    ) -> Kit:
        code = self._build.__code__
        whole = Site(f"the model {shown(self.__name__)}", code.co_filename, code.co_firstlineno)
        read = read or functools.partial(self._read, self._folder())
        kit = self._kit(streams, read, whole, tracing)
        if self._build(kit, **parameters) not in (None, kit):
            raise whole.fault("returns a value, but it only declares. Measure with metric().")
        kit._close()
        return kit


def model_in(function: Any) -> tuple[EventModel, dict[str, Any]] | None:
    """Return the model that a function is, if it is one, and any keywords that are bound to it."""
    if isinstance(function, functools.partial) and not function.args:
        if not (inner := model_in(function.func)):
            return None
        model, bound = inner
        return model, bound | function.keywords
    return (function, {}) if isinstance(function, EventModel) else None
