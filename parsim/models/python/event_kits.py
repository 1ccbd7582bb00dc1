"""Models of `parsim.events` in a job: their distributions, and a check of them before any run."""

import contextlib
import dataclasses
import functools
import os
from pathlib import Path
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.kernels.random.distributions import Distribution
from parsim.keys.distribution import Times
from parsim.keys.files import Folders
from parsim.keys.plain import plain
from parsim.models.events.faults import ModelError
from parsim.models.events.kit import Kit, Reader
from parsim.models.events.model import TIME_UNIT, EventModel, in_unit, model_in
from parsim.models.events.streams import Streams
from parsim.models.python import process
from parsim.models.python.copies import Arguments, Packer
from parsim.models.python.faults import own_traceback
from parsim.models.python.keys import KEY
from parsim.models.python.loaded import Loaded
from parsim.models.python.scenarios import FunctionScenarios

_CHECKED = 256
"""How many of a job's scenarios are declared, as a check, before it runs."""
_KEY = "distribution"
_Scenario = tuple[str, Arguments]
"""A scenario's name, if the job has others, and its parameters."""


def read_distribution(folder: Path, given: Any) -> Distribution:
    """Read a time, or raise `ValueError`. Text is read once, unless its file has changed."""
    if not isinstance(given, str):
        return _read(Times(Folders(folder)), given)
    time, stamps = _cached(folder, given, TIME_UNIT.get())
    if any(_stamp(path) != stamp for path, stamp in stamps):
        _cached.cache_clear()
        time, _ = _cached(folder, given, TIME_UNIT.get())
    return time


@functools.lru_cache(maxsize=4096)
def _cached(
    folder: Path, text: str, unit: str | None
) -> tuple[Distribution, list[tuple[Path, Any]]]:
    times = Times(Folders(folder), unit)
    time = _read(times, text)
    return time, [(path, _stamp(path)) for path in times.files()]


def _stamp(path: Path) -> tuple[int, int] | None:
    with contextlib.suppress(OSError):
        status = os.stat(path)
        return status.st_mtime_ns, status.st_size
    return None


def _read(times: Times, given: Any) -> Distribution:
    try:
        return times.read(_KEY, plain(given))
    except Fault as fault:
        raise ValueError(fault.message) from None


def _declared(loaded: Loaded, label: str, scenario: _Scenario, read: Reader | None = None) -> Kit:
    """Declare a scenario, in the model's process, or raise `Fault`."""
    name, arguments = scenario
    try:
        model, bound = _model(loaded)
        parameters, _ = arguments.copy()
        return model._built(bound | parameters, Streams(""), read=read)
    except ModelError as error:
        cause = str(error)
    except (Exception, SystemExit) as error:
        cause = f"{label} fails. Fix this error:\n{own_traceback(error)}"
    raise Fault(KEY, cause + (f"\nThis is in the scenario {shown(name)}." if name else ""))


def _model(loaded: Loaded) -> tuple[EventModel, dict[str, Any]]:
    found = model_in(loaded.function())
    assert found
    return found


def _times_of(loaded: Loaded, label: str, unit: str | None, scenarios: list[_Scenario]) -> Times:
    times = Times(Folders(_model(loaded)[0]._folder()), unit)
    for scenario in scenarios:
        try:
            with in_unit(unit):
                _declared(loaded, label, scenario, functools.partial(_read, times))
        finally:
            loaded.clear()
    return times


def _picture_of(
    loaded: Loaded, label: str, unit: str | None, scenarios: list[_Scenario], form: str
) -> str:
    try:
        with in_unit(unit):
            return _declared(loaded, label, scenarios[0])._diagram().written(form)
    finally:
        loaded.clear()


def _call_in_child(
    scenarios: FunctionScenarios, numbers: list[int], unit: str | None, task: Any, *more: Any
) -> Any:
    """Have the model's process do a task with some scenarios."""
    function, pack, several = scenarios.function, Packer(), len(scenarios) > 1
    some = [
        (scenarios.name(i) if several else "", pack(*scenarios.parameters(i, i + 1)))
        for i in numbers
    ]
    try:
        return process.call(function.code, task, function.label, unit, some, *more)
    except process.Died as death:
        raise Fault(KEY, f"{function.label} cannot be declared: its process {death}.") from None


def check(scenarios: FunctionScenarios, declared: FunctionScenarios, unit: str | None) -> Times:
    """Give the model the job's unit, and declare some scenarios. Their files of times join its own.

    Return the reader of those times, for its findings.
    """
    function = scenarios.function
    times: Times = _call_in_child(declared, declared.sample(_CHECKED), unit, _times_of)
    files = None if function.files is None else (*function.files, *times.files())
    digests = times.inputs() | function.digests
    measured = frozenset(times.digests()) if files is None else None
    scenarios.function = dataclasses.replace(
        function, digests=digests, files=files, measured=measured, time_unit=unit
    )
    return times


def diagram(scenarios: FunctionScenarios, number: int, unit: str | None, form: str) -> str:
    """Return the picture of one scenario, or raise `Fault`."""
    return str(_call_in_child(scenarios, [number], unit, _picture_of, form))
