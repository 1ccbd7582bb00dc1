"""What the curves of lines and of factories share."""

import itertools
from collections.abc import Callable, Iterator, Sequence

from parsim.core.work import Ask, Procedure, Task
from parsim.kernels.tally import sketch
from parsim.kernels.tally.block import Block
from parsim.models.plant.failures import FEWEST_FAILURES, FEWEST_FOR_AN_INTERVAL
from parsim.models.plant.holdups import Holdups
from parsim.models.plant.warmups import FoundWarmup
from parsim.studies.collector import Collector
from parsim.studies.curve.loader import PointShortfall
from parsim.studies.curve.point import Observed, Point
from parsim.studies.curve.sizes import Order
from parsim.studies.curve.spec import CurveSpec
from parsim.studies.replicate.plan import Plan


class PlantLoader:
    """The part of a `Loader` that is the same for any plant."""

    queues, merged = True, staticmethod(sketch.merged)

    def __init__(self, seed: int, study: CurveSpec) -> None:
        self._seed, self._study = seed, study
        self._holdups: dict[Point, Holdups] = {}
        self._found: dict[Point, FoundWarmup] = {}

    def finish(self, points: Sequence[Point], collector: Collector) -> None:
        """Add no finding, as all that a plant's runs can lack is a shortfall."""

    def unseen(self, point: Point, points: Sequence[Point]) -> tuple[float, float]:
        """Allow for the longest repairs and process times."""
        return 0.0, self._holdups[point].unseen(point.measured, self._study.confidence)

    def _find_warmups(self, tasks: Sequence[Task]) -> Procedure[list[list[FoundWarmup]]]:
        """Run the pilots of each scenario at each load, and return their warm-ups by scenario.

        Each is raised to those of the lower loads, as pilots are noisy.
        """
        found = [outcome.value for outcome in (yield Ask(tasks, "Finding the warm-ups"))]
        count = len(self._study.loads)
        return [
            [*itertools.accumulate(found[first : first + count], _no_shorter)]
            for first in range(0, len(found), count)
        ]

    def _unsettled(self, point: Point) -> Iterator[PointShortfall]:
        """Yield a shortfall for an automatic warm-up that the pilots could not confirm."""
        if self._study.warmup is None and not self._found[point].settled:
            fix = "The warm-up may be too short. Give lower study.loads, or a long study.warmup."
            yield PointShortfall("The pilot runs did not settle", fix=fix)

    def _plan(self, point: Point, order: Order) -> Plan:
        """Return the plan of an order's runs. If loads are independent, their numbers see to it."""
        study = self._study
        warmup, stagger = point.warmup_as_given(study, order)
        return Plan(
            self._seed,
            None if study.horizon else int(order.length),
            study.horizon,
            warmup,
            study.quantiles[:1],
            antithetic=study.antithetic,
            reach=0 if point.sizes.fixed else point.sizes.longest + point.sizes.stagger,
            stagger=stagger,
        )


def _no_shorter(lower: FoundWarmup, higher: FoundWarmup) -> FoundWarmup:
    return higher._replace(jobs=max(lower.jobs, higher.jobs))


def rare(expected: float, point: Point) -> PointShortfall:
    """Return the shortfall of runs that expect only so many of some machine's failures."""
    jobs = point.measured * FEWEST_FAILURES / expected
    withheld = expected < FEWEST_FOR_AN_INTERVAL
    return PointShortfall("Some machines fail too seldom in the runs", jobs, withheld=withheld)


def fixed(jobs: float) -> Callable[[], float]:
    """Return a limit on a scenario's jobs that its runs do not change."""
    return lambda: jobs


def observed(
    block: Block, totals: str, counts: str, jobs: str, sketched: str, unit: float
) -> Observed:
    """Return what a block of one scenario has under these names."""
    values, sketches = block.values, block.sketches.get(sketched, [])
    sketches = sketches[0] if sketches and block.section else sketches
    return Observed(values[totals][0], values[counts][0], int(values[jobs].sum()), sketches, unit)
