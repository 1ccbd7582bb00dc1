"""Calls a loaded model, in the process that holds it."""

import contextlib
import gc
import pickle
from collections.abc import Iterator
from time import monotonic
from typing import Any, NamedTuple

import numpy as np

from parsim.core import work
from parsim.models.events.faults import ModelError
from parsim.models.events.model import TIME_UNIT, model_in
from parsim.models.events.streams import streams_of
from parsim.models.python import constant_seeds
from parsim.models.python.copies import Arguments
from parsim.models.python.faults import ModelRaised, ReplicationFailed, own_traceback
from parsim.models.python.loaded import Loaded
from parsim.models.python.opened import OPENED
from parsim.models.python.seeds import SEEDS
from parsim.models.python.signature import NUMBER
from parsim.models.python.snapshot import named_streams
from parsim.studies.replicate import returns
from parsim.studies.replicate.plan import Plan
from parsim.studies.replicate.returns import BadReturn, Metrics

Files = dict[str, str | None]

_QUIETLY = contextlib.nullcontext()
_DRAWN_AHEAD = (
    "The model draws random numbers as it is imported, and a replication uses up or moves on "
    "something at the top of the file that its result depends on. If that is a pool or a buffer "
    "of those numbers, every replication would get the same ones.\nFill that inside the "
    "function. If they are fixed data, such as a layout, make inside the function whatever a "
    'replication changes, or set model.seeds = "keep".'
)


class Terms(NamedTuple):
    """How a job calls its model: the study's plan, and some fields of its `UserFunction`."""

    plan: Plan
    numbered: str
    seeds: str | None
    kit: bool
    measured: frozenset[str] | None
    time_unit: str | None
    room: float = 0
    """A trace's rows for each scenario. A replication is kept if it and all before it may fit."""


class Scenario:
    """Runs one scenario's replications."""

    def __init__(self, loaded: Loaded, terms: Terms, number: int, arguments: Arguments) -> None:
        self._loaded, self._terms, self._number, self._arguments = loaded, terms, number, arguments
        self._plan = terms.plan

    def call(
        self, replication: int, listener: Any = None, trace: bool = False, afresh: bool = True
    ) -> Any:
        """Return what the model returns, or let its exception pass. Its state is not put back."""
        terms, plan, function = self._terms, self._plan, self._loaded.function()
        rng: Any = SEEDS.start(plan.seed, self._number, replication, plan.common)
        self._loaded.renew(afresh)
        arguments, generators = self._arguments.copy()
        for generator, number in named_streams(generators):
            SEEDS.renew(generator, f"parameter {number}")
        if terms.numbered == "named":
            arguments[NUMBER] = replication
        if terms.kit:
            scenario = None if plan.common else self._number
            rng = streams_of(plan.seed, scenario, replication, plan.antithetic)
            rng = rng._replace(measured=terms.measured)
        elif terms.numbered == "first":
            rng = replication
        gc.collect()  # This restarts the counts that decide when Python collects by itself.
        SEEDS.listener = listener or (lambda *_: terms.seeds == "vary")
        unit = TIME_UNIT.set(terms.time_unit)
        try:
            if trace and (found := model_in(function)):
                model, bound = found
                return model._built(bound | arguments, rng, tracing=True)._run()
            return function(rng, **arguments)
        finally:
            TIME_UNIT.reset(unit)
            SEEDS.listener = None

    def measured(
        self, replication: int, shown: bool = False, trace: bool = False, debug: bool = False
    ) -> tuple[Metrics, Files]:
        """Return a replication's metrics and the files that it opened, or raise its failure."""
        loaded, record = self._loaded, None if self._terms.seeds else constant_seeds.Record()
        levels, room = self._plan.quantiles, self._terms.room / (replication + 1)
        try:
            loaded.function()
            with self.showing() if shown else _QUIETLY, OPENED.listening() as files:
                metrics = returns.read(self.call(replication, record, trace), levels, room)
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            if not loaded.unlock():
                raise self._failure(replication, error, debug) from None
            metrics = None
        finally:
            loaded.clear()
        if metrics is None:  # It may only have written to a locked array.
            return self.measured(replication, shown, trace, debug)
        if record and record.seeds:
            verdicts = loaded.kept.setdefault(self._key("seeds"), {})
            if detail := constant_seeds.seed_fault(record.seeds, verdicts, self._trial):
                raise ReplicationFailed(self._number, replication, detail)
        if loaded.drew and self._terms.seeds != "keep":
            if (key := self._key("carries over")) not in loaded.kept:
                loaded.kept[key] = self._carries_over()
            if loaded.kept[key]:
                raise ReplicationFailed(self._number, replication, _DRAWN_AHEAD)
        return metrics, files

    def _key(self, verdict: str) -> tuple[Any, ...]:
        return verdict, self._plan.seed, self._plan.common, self._number, hash(self._arguments)

    def _carries_over(self) -> bool:
        """Whether replication 0 gives another result when it runs on from what it has used up.

        A metric that differs between fresh runs too, such as a timing, does not count.
        """
        first = self._values(afresh=True)
        self._loaded.clear_additions()
        onward = self._values(afresh=False)
        self._loaded.clear()
        if first == onward:
            return False
        again = self._values(afresh=True)
        self._loaded.clear()
        repeatable = (name for name in first if again.get(name) == first[name])
        return any(onward.get(name) != first[name] for name in repeatable)

    def _values(self, afresh: bool) -> dict[str, str]:
        """Return replication 0's metrics as text, in which NaN equals NaN, or none if it fails."""
        try:
            metrics = returns.read(self.call(0, afresh=afresh), self._plan.quantiles)
        except (Exception, SystemExit):
            return {}
        return {name: repr(value) for name, value in metrics.values.items()}

    def _trial(self, replication: int, listener: constant_seeds.Listener) -> None:
        with contextlib.suppress(BaseException):
            self.call(replication, listener)
        self._loaded.clear()

    @contextlib.contextmanager
    def showing(self) -> Iterator[None]:
        """Let the model's prints through for the length of a `with` block."""
        self._loaded.show(True)
        try:
            yield
        finally:
            self._loaded.show(False)

    def _failure(self, replication: int, error: BaseException, debug: bool) -> ReplicationFailed:
        if isinstance(error, BadReturn):
            return ReplicationFailed(self._number, replication, str(error))
        if isinstance(error, ModelError):
            return ModelRaised(self._number, replication, str(error))
        if debug:
            import pdb

            with self.showing():
                pdb.post_mortem(error.__traceback__)
        return ModelRaised(self._number, replication, own_traceback(error) + _hint(error))


def load(loaded: Loaded) -> None:
    """Load the model. If that fails, its first replication will say why."""
    with contextlib.suppress(BaseException):
        loaded.function()


def replicate(
    loaded: Loaded,
    terms: Terms,
    arguments: list[Arguments],
    scenarios: range,
    replications: range,
    skip: int,
    delay: float,
) -> list[bytes]:
    """Run all but the first `skip` replications. Send their results, but return the last few.

    Results are sent together, once `delay` seconds have passed. They wait as pickles, which the
    garbage collector need not look through.
    """
    results: list[bytes] = []
    sent = monotonic()
    for place in range(skip, len(scenarios) * len(replications)):
        if results and monotonic() >= sent + delay:
            loaded.send(results)
            results, sent = [], monotonic()
        row, column = divmod(place, len(replications))
        scenario = Scenario(loaded, terms, scenarios[row], arguments[row])
        try:
            metrics, files = scenario.measured(replications[column])
        except ReplicationFailed:
            loaded.send(results)  # The first fault may be in one of these.
            raise
        results.append(pickle.dumps((*metrics, files), pickle.HIGHEST_PROTOCOL))
    return results


def replay(
    loaded: Loaded,
    terms: Terms,
    arguments: Arguments,
    scenario: int,
    replication: int,
    trace: bool,
    debug: bool,
) -> dict[str, float]:
    """Run one replication with its prints, and those of the model's import."""
    loaded.close()
    runner = Scenario(loaded, terms, scenario, arguments)
    with runner.showing():
        load(loaded)
    metrics, _ = runner.measured(replication, shown=True, trace=trace, debug=debug)
    return metrics.values


def _hint(error: BaseException) -> str:
    """Say what the model, or a cluster's node, may lack."""
    if isinstance(error, AttributeError) and isinstance(error.obj, np.random.Generator):
        return (
            "\nIf this is a model of parsim.events, put @event_graph or @activity_network above it."
        )
    if work.on_cluster() and isinstance(error, FileNotFoundError):
        return (
            "\nThis was on a node of the cluster. List the file in model.files, and open it by a "
            "path from the working directory or from __file__."
        )
    if work.on_cluster() and isinstance(error, ImportError):
        return "\nThis was on a node of the cluster. Install the model's libraries on every node."
    return ""
