"""The `curve` study: the mean and the quantiles of cycle time against throughput, with bands.

Each scenario has its own capacity, runs and curves. They go round by round together, so that their
tasks share the pool.

Start with `scenario`, which has a `point` for each load. In each round `effort` orders runs, of the
lengths in `sizes`, and `fitted` gives the curves so far. `shortfalls` says which points have too
few runs, and `gaps` where a load is to be added. `loader` says what all that needs of a model.
"""

from collections.abc import Iterable, Mapping

from parsim.core.work import Procedure
from parsim.kernels.tally.block import Block
from parsim.studies.collector import Collector
from parsim.studies.curve import checks, tables
from parsim.studies.curve.loader import Loader, OrderPart
from parsim.studies.curve.point import Point
from parsim.studies.curve.scenario import ScenarioCurve
from parsim.studies.curve.sizes import Order
from parsim.studies.curve.spec import CurveJob
from parsim.studies.outputs import Output


def run(job: CurveJob, workers: int, stored: Iterable[Block]) -> Procedure[Output]:
    """Run rounds until every scenario has its precision, or has spent its budget."""
    study, loader, collector = job.study, job.model.loader(job, stored), Collector(job.scenarios)
    subjects = yield from loader.find_capacity(collector)
    scenarios = [ScenarioCurve(study, subject, loader, job.source) for subject in subjects]
    going, rounds = scenarios, 0
    while orders := {scenario: own for scenario in going if (own := scenario.orders())}:
        going, rounds = list(orders), rounds + 1
        every = {point: order for own in orders.values() for point, order in own.items()}
        yield from _run(loader, every, f"Running round {rounds}")
        for scenario in going:
            scenario.refit()

    loader.finish([point for scenario in scenarios for point in scenario.points], collector)
    for i, scenario in enumerate(scenarios):
        for warning in checks.diagnose(scenario):
            collector.add(warning, [i])
    names = [*map(job.scenarios.name, range(len(scenarios)))]
    chosen = {name: scenario.chosen() for name, scenario in zip(names, scenarios, strict=True)}
    return Output(tables.of(names, scenarios), collector.findings(), {"scenarios": chosen})


def _run(loader: Loader, orders: Mapping[Point, Order], stage: str) -> Procedure[None]:
    """The longest runs go first, so that no worker is left with one at the end."""
    parts = []
    for point, order in sorted(orders.items(), key=lambda pair: -pair[1].length):
        size = loader.task_size(point, order)
        for runs in point.place(order):
            parts += [
                OrderPart(point, order, runs[at : at + size]) for at in range(0, len(runs), size)
            ]
    for part, observed in zip(parts, (yield from loader.run(parts, stage)), strict=True):
        part.point.add(part.replications, observed)
