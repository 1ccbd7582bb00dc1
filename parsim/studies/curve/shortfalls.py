"""Whether the runs at one load are enough for its intervals to cover."""

from collections.abc import Iterator, Sequence

from parsim.studies.curve.fitted import Reading
from parsim.studies.curve.loader import Loader, PointShortfall
from parsim.studies.curve.point import Point
from parsim.studies.curve.spec import CurveSpec
from parsim.studies.rounding import rounded

_ROUGH = 0.3
"""A queue's mean whose t interval is wider than this part of it is too skewed for one."""
_LONG = 100
"""A run of this many warm-ups has little bias without one."""
_CLUSTER = 10
"""A guess at how many long cycle times come together, when too few were seen to tell."""
_WARMUPS_TO_MEASURE = 32
"""A queue needs about so many warm-ups' worth of jobs, not to be rough."""


def shortfalls_of(
    study: CurveSpec, loader: Loader, metrics: Sequence[str], point: Point, read: Reading
) -> Iterator[PointShortfall]:
    """Yield each way in which a point's runs are too few or too short."""
    mean, needed = read.mean, point.sizes.needed
    yield from loader.shortfalls(point, mean)
    cut = sum(order.runs for order in point.orders if order.warmup < needed - 1)
    if _LONG * needed * cut > sum(order.runs * order.length for order in point.orders):
        if point.sizes.firm:
            warmup = 2 * needed / (point.throughput if study.horizon else 1)
            fix = (
                f"Raise it to {rounded(warmup, 2):,.10g} for the load {point.load:g}, or remove it "
                "to have one found for each load."
            )
            yield PointShortfall("study.warmup is far shorter than pilot runs ask for", fix=fix)
        else:
            jobs = max(point.measured, _WARMUPS_TO_MEASURE * needed)
            yield PointShortfall("The budget is too small for the warm-up", jobs)
    if loader.queues and mean.half_width > _ROUGH * mean.estimate:
        excess = mean.half_width / (_ROUGH * mean.estimate)
        yield PointShortfall("The runs are too short", point.measured * excess * excess)
    for place, (name, found) in enumerate(zip(metrics, read.found, strict=True)):
        if found.growth > 1:
            jobs = point.measured * found.growth * (_CLUSTER if found.unbounded else 1)
            yield PointShortfall(f"Too little has been seen beyond {name}", jobs, metric=place)
