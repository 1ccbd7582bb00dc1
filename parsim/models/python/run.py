"""Runs replications of a user's function. None depends on the process, or on those before it."""

import contextlib
import functools
import gc
import io
import pickle
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from parsim.core import work
from parsim.kernels.tally.block import Block
from parsim.kernels.tap.plan import Tapping
from parsim.models.python import calls, process
from parsim.models.python.copies import Packer
from parsim.models.python.faults import ModelRaised, ReplicationFailed
from parsim.models.python.loaded import Loaded
from parsim.models.python.spec import UserFunction
from parsim.studies.replicate.blocks import BlockBuilder
from parsim.studies.replicate.plan import Plan
from parsim.studies.replicate.returns import BadReturn, Metrics

_DELAY_SECONDS = 0.02
"""Quick replications' results come together, as waking this process costs more than one of them."""


@functools.lru_cache(maxsize=1)
def _packer(token: str) -> Packer:
    """Return a job's `Packer`. The parameters' objects may have changed by the next job."""
    return Packer()


def _terms(function: UserFunction, plan: Plan) -> calls.Terms:
    own = function.seeds, function.kit, function.measured, function.time_unit
    return calls.Terms(plan, function.keywords.numbered, *own)


def _death(scenario: int, replication: int, death: process.Died) -> ReplicationFailed:
    return ReplicationFailed(
        scenario,
        replication,
        f"Its process {death}. Look for os._exit, a fault in compiled code, or a lack of memory.",
    )


def load(function: UserFunction) -> None:
    """Have a model imported. If that fails, its first replication will say why."""
    with contextlib.suppress(process.Died):
        process.call(function.code, calls.load)


def replicate(
    function: UserFunction,
    parameters: Sequence[Mapping[str, Any]],
    plan: Plan,
    scenarios: range,
    replications: range,
    tapping: Tapping | None = None,
    room: float = 0,
) -> Block:
    """Run each replication of each scenario, or raise `ReplicationFailed`.

    One whose process dies is given a second try, as the cause may have been outside it. From
    then on each result is sent at once, so that a death is put down to the right replication.
    """
    builder, done, fatal = BlockBuilder(scenarios, replications, tapping), 0, None
    arguments = [*map(_packer(function.code.token), parameters)]

    def present() -> tuple[int, int]:
        row, column = divmod(done, len(replications))
        return scenarios[row], replications[column]

    def take(results: list[bytes]) -> None:
        nonlocal done
        for *metrics, files in map(pickle.loads, results):
            try:
                builder.add(*divmod(done, len(replications)), Metrics(*metrics))
            except BadReturn as error:
                raise ReplicationFailed(*present(), str(error)) from None
            done += 1
            if files:
                work.opened(files)
        work.report(len(results))

    while done < len(scenarios) * len(replications):
        delay = _DELAY_SECONDS if fatal is None else 0
        terms = _terms(function, plan)._replace(room=room)
        args = terms, arguments, scenarios, replications, done, delay
        try:
            take(process.call(function.code, calls.replicate, *args, take=take))
        except process.Died as death:
            if fatal == done:
                raise _death(*present(), death) from None
            fatal = done
    return builder.block


def replay(
    function: UserFunction,
    parameters: Mapping[str, Any],
    plan: Plan,
    scenario: int,
    replication: int,
    trace: bool = False,
    debug: str = "",
) -> dict[str, float]:
    """Run one replication with its prints shown, or raise `ReplicationFailed`.

    If `debug` is "pdb", an exception opens the debugger in the model's process. If it is "here",
    the replication is run once more in this process if it fails, so that its own exception passes
    with its frames, or if a debugger is tracing this process.
    """
    terms, arguments = _terms(function, plan), Packer()(parameters)
    which = terms, arguments, scenario, replication
    failure = None
    try:
        values: dict[str, float]
        values = process.call(function.code, calls.replay, *which, trace, debug == "pdb")
    except process.Died as death:
        raise _death(scenario, replication, death) from None
    except ModelRaised as raised:
        failure = raised
    if debug == "here" and (failure or sys.gettrace()):
        with contextlib.ExitStack() as stack:
            if not sys.gettrace():  # Its prints have been shown.
                stack.enter_context(contextlib.redirect_stdout(io.StringIO()))
            stack.callback(gc.unfreeze)
            loaded = Loaded(function.code, lambda part: None, lambda shown: None)
            stack.callback(loaded.close)
            calls.Scenario(loaded, terms, scenario, arguments).call(replication)
    if failure:
        raise failure
    return values
