"""Reasons to doubt a scenario's curves."""

import itertools
from collections.abc import Iterator

import numpy as np

from parsim.studies.curve import gaps
from parsim.studies.curve.course import Course
from parsim.studies.curve.fitted import Fitted
from parsim.studies.curve.loader import Shortfall
from parsim.studies.curve.point import Point
from parsim.studies.curve.words import at_loads
from parsim.studies.rounding import rounded

_OVERSPENT = 1.1
_MARGIN = 3
"""Runs that are too short understate what they need."""


def of(course: Course) -> Iterator[str]:
    """Yield the warnings."""
    if course.empty:
        yield (
            f"No job for {course.model.metric} finished at "
            f"{at_loads([point.load for point in course.empty])}, so there is no curve. Make the "
            "runs longer, or check the model."
        )
    if fitted := course.fitted:
        yield from _withheld(course)
        yield from _unbounded(course, fitted)
        yield from _form(course, fitted)
        yield from _stop(course, fitted)


def _withheld(course: Course) -> Iterator[str]:
    """Say why some loads have no band, and what would give them all one."""
    causes, growth = dict[str, list[tuple[Point, Shortfall]]](), 1.0
    for point in course.points:
        for one in course.shortfalls[point]:
            if one.withheld:
                causes.setdefault(one.cause, []).append((point, one))
                growth = max(growth, one.jobs / max(1, point.measured))
    budget = rounded(_MARGIN * growth * sum(point.spent for point in course.points), 2)
    more = f"A study.budget of about {budget:,.0f} would do"
    if course.study.stopping == "forecast":
        more += ', with stopping = "interval"'
    for cause, own in causes.items():
        where, fix = at_loads([point.load for point, _ in own]), own[-1][1].fix
        yield f"{cause} at {where}, so there is no band there. {fix or more + '.'}"


def _unbounded(course: Course, fitted: Fitted) -> Iterator[str]:
    """Name the gaps that have intervals at both ends, and yet no band."""
    known = ~np.isnan(fitted.curves[0].own.low)
    bare = np.isnan(fitted.curves[0].leeway((fitted.loads[:-1] + fitted.loads[1:]) / 2))
    pairs = itertools.pairwise(fitted.loads.tolist())
    for start, end in itertools.compress(pairs, bare & known[:-1] & known[1:]):
        load = gaps.middle(start, end, course.study.possible_loads) or (start + end) / 2
        yield (
            f"No third load shows how the curve bends from {start:g} to {end:g}, so there is no "
            f"band between them. Add {load:g} to study.loads."
        )


def _form(course: Course, fitted: Fitted) -> Iterator[str]:
    if fitted.falls and fitted.shape == "rising":
        yield (
            f"{course.model.metric} first falls as the load grows, which the rising formula "
            "cannot do. Remove study.shape."
        )
    values = fitted.points[0].values
    if course.study.load_parameter and fitted.falls and (np.diff(values) < 0).all():
        yield (
            f"{course.model.metric} only falls as the load grows. Check that "
            f'"{course.study.load_parameter}" is a rate of arrivals, and not a time between them.'
        )


def _stop(course: Course, fitted: Fitted) -> Iterator[str]:
    study, effort = course.study, course.effort
    assert effort
    spent = sum(point.spent for point in course.points)
    end = f"The run stopped after {rounded(spent, 3):,.0f} jobs"
    fix = f"{'Raise' if study.budget else 'Give a larger'} study.budget, or ask for less precision."
    if study.budget and spent > _OVERSPENT * study.budget:
        yield f"{end}, over its budget, as its runs had more jobs than the first ones did."
    if effort.capped:
        yield f"{end}, at the limit of its replications. Make them longer."
    elif study.stopping == "forecast":
        if restless := [point.load for point in effort.restless()]:
            yield f"{end}, before the mean had flattened at {at_loads(restless)}. {fix}"
    elif study.precision and fitted.excess().max() > 1:
        widths = fitted.widths
        metric, place = np.unravel_index(widths.argmax(), widths.shape)
        yield (
            f"{end}, short of the precision of {study.precision:g}: {course.metrics[metric]} has "
            f"{widths.max():.2g} at {at_loads([fitted.loads[place]])}. {fix}"
        )
