"""Which replication of a job to run again."""

from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault, InputError
from parsim.job.plain import plain
from parsim.keys import limits, values
from parsim.space.scenarios import FunctionScenarios
from parsim.studies.curve.spec import CurveSpec
from parsim.studies.job import JobSpec
from parsim.studies.select.spec import SelectSpec

_MOST_NAMES = 20


def read_replication(
    job: JobSpec, scenario: Any, replication: Any, kit_for: str = ""
) -> tuple[int, int]:
    """Return the number of a python model's scenario, and of a replication.

    `kit_for` names what is asked for, if only a model of `parsim.events` has that.
    """
    try:
        if kit_for and not (
            isinstance(job.scenarios, FunctionScenarios) and job.functions.function.kit
        ):
            raise Fault("model", f"only a model that is built with parsim.events has {kit_for}.")
        if not isinstance(job.scenarios, FunctionScenarios):
            raise Fault(
                "model.kind", 'only a "python" model can be replayed. Use run for any other.'
            )
        scenarios = job.replicated.scenarios
        number = 0 if scenario is None else scenarios.find(str(scenario))
        if number is None:
            names = [*map(scenarios.name, range(min(len(scenarios), _MOST_NAMES)))]
            advice = values.suggestion(str(scenario), names)
            raise Fault("scenario", f"{shown(scenario)} is not one of the job's. {advice}")
        apart = isinstance(job.study, CurveSpec | SelectSpec)
        most = limits.REPLICATION_NUMBER if apart else limits.REPLICATE
        return number, values.whole("replication", plain(replication), 0, most)
    except Fault as fault:
        raise InputError(f"{job.source}: {fault}") from None
