"""One scenario of a curve study, from its first runs to its curves."""

import bisect
import math
from typing import Any

import numpy as np

from parsim.kernels.tally.block import quantile_name
from parsim.stats.curves.design import d_optimal_order
from parsim.stats.curves.formula import PARAMETERS
from parsim.stats.intervals import Interval
from parsim.studies.curve import gaps
from parsim.studies.curve.effort import Effort
from parsim.studies.curve.fitted import Fitted, reading
from parsim.studies.curve.loader import Loader, PointShortfall, Subject
from parsim.studies.curve.point import Point
from parsim.studies.curve.shortfalls import shortfalls_of
from parsim.studies.curve.sizes import Order
from parsim.studies.curve.spec import CurveSpec

_SKIPPED = 2
"""The aggressive strategy leaves out this many loads, if one is still left to test the formula."""
_MOST_ADDED = 20


class ScenarioCurve:
    """One scenario's points and curves. It has none if no load is stable, or no job finishes."""

    def __init__(self, study: CurveSpec, subject: Subject, loader: Loader, source: str) -> None:
        self.study, self.subject, self.loader = study, subject, loader
        self.points = [*subject.points]
        """The points that are run, in rising order. Some may be added."""
        if study.strategy == "aggressive":
            shape = "rising" if study.shape == "auto" else study.shape
            order = d_optimal_order(shape, [point.load for point in self.points])
            kept = max(len(order) - _SKIPPED, PARAMETERS[shape] + 1)
            self.points = [self.points[i] for i in sorted(order[:kept])]
        self.effort = Effort(study, subject, self.points, source) if self.points else None
        self.fitted: Fitted | None = None
        self.shortfalls: dict[Point, list[PointShortfall]] = {}
        self.empty: list[Point] = []
        """The points at which no job of the metric has finished."""
        name, label = loader.metric, ""
        if name.startswith("cycle_time[") and not study.load_parameter:
            name, label = "cycle_time", name.removeprefix("cycle_time")
        self.metrics = [loader.metric, *(quantile_name(name, q) + label for q in study.quantiles)]
        assert isinstance(subject.capacity.value, Interval)
        self.capacity = subject.capacity.value.estimate
        self._rounds = self._added = 0

    def orders(self) -> dict[Point, Order]:
        """Return the next round's runs. There are none once the curves are done."""
        if not self.effort or self.empty:
            return {}
        if not self.fitted:
            return self.effort.first()
        owns = (self.shortfalls[point] for point in self.points)
        needed = np.array([max((one.jobs for one in own), default=0.0) for own in owns])
        return self.effort.next(self.fitted, needed) or self._more_loads(self.fitted, self.effort)

    def _more_loads(self, fitted: Fitted, effort: Effort) -> dict[Point, Order]:
        """Add the loads that the curve needs, once its points are precise enough to show that."""
        study, orders = self.study, dict[Point, Order]()
        if not (study.adds_loads and study.precision):
            return orders
        loads = gaps.wanted(fitted, study.precision, study.possible_loads[len(study.loads) :])
        for load in loads[: _MOST_ADDED - self._added]:
            place = bisect.bisect([point.load for point in self.points], load)
            below, above = self.points[place - 1 : place + 1]
            point = self.loader.point_below(above, load)
            if order := effort.joining(point, min(below.measured, above.measured)):
                self.points.insert(place, point)
                orders[point] = order
        self._added += len(orders)
        return orders

    def refit(self) -> None:
        """Take account of a round."""
        self._rounds += 1
        study, loader, points = self.study, self.loader, self.points
        pairs = [(point, point.estimates(study, loader.merged)) for point in points]
        self.empty = [point for point, own in pairs if math.isnan(own[0].value)]
        if self.empty:
            self.fitted = None
            return
        readings = [
            reading(own, loader.unseen(p, points), study.confidence, queue=loader.queues)
            for p, own in pairs
        ]
        withheld = np.zeros((len(self.metrics), len(points)), np.bool_)
        for place, (point, read) in enumerate(zip(points, readings, strict=True)):
            self.shortfalls[point] = [*shortfalls_of(study, loader, self.metrics, point, read)]
            for one in self.shortfalls[point]:
                withheld[slice(None) if one.metric is None else one.metric, place] |= one.withheld
        self.fitted = Fitted(study, [point.load for point in points], readings, withheld)

    def chosen(self) -> dict[str, Any]:
        """Return what parsim chose, for `run.json`."""
        return {
            "shape": self.fitted and self.fitted.shape,
            "jobs": round(sum(point.spent for point in self.points)),
            "rounds": self._rounds,
            "sections": self.effort and self.effort.sections,
        }
