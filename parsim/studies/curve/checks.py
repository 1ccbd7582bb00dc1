"""What a scenario's finished curves lack."""

import itertools
from collections.abc import Iterator

import numpy as np

from parsim.core.findings import Finding
from parsim.studies.curve import findings, gaps
from parsim.studies.curve.fitted import Fitted
from parsim.studies.curve.loader import PointShortfall
from parsim.studies.curve.point import Point
from parsim.studies.curve.scenario import ScenarioCurve
from parsim.studies.rounding import rounded

_OVERSPENT = 1.1
_MARGIN = 3
"""Runs that are too short understate what they need."""


def diagnose(scenario: ScenarioCurve) -> Iterator[Finding]:
    """Yield the warnings about one scenario."""
    if scenario.empty:
        loads = [point.load for point in scenario.empty]
        yield findings.curve_without_jobs(metric=scenario.loader.metric, loads=loads)
    if fitted := scenario.fitted:
        yield from _withheld(scenario)
        yield from _unbounded(scenario, fitted)
        yield from _form(scenario, fitted)
        yield from _stop(scenario, fitted)


def _withheld(scenario: ScenarioCurve) -> Iterator[Finding]:
    """Say why some loads have no band, and what would give them all one."""
    causes, growth = dict[str, list[tuple[Point, PointShortfall]]](), 1.0
    for point in scenario.points:
        for one in scenario.shortfalls[point]:
            if one.withheld:
                causes.setdefault(one.cause, []).append((point, one))
                growth = max(growth, one.jobs / max(1, point.measured))
    budget = rounded(_MARGIN * growth * sum(point.spent for point in scenario.points), 2)
    forecast = scenario.study.stopping == "forecast"
    for cause, own in causes.items():
        loads, (_, last) = [point.load for point, _ in own], own[-1]
        if last.fix:
            yield findings.band_withheld(cause=cause, loads=loads, fix=last.fix)
        else:
            yield findings.band_needs_budget(
                cause=cause, loads=loads, budget=budget, forecast=forecast
            )


def _unbounded(scenario: ScenarioCurve, fitted: Fitted) -> Iterator[Finding]:
    """Name the gaps that have intervals at both ends, and yet no band."""
    known = ~np.isnan(fitted.curves[0].own.low)
    bare = np.isnan(fitted.curves[0].leeway((fitted.loads[:-1] + fitted.loads[1:]) / 2))
    pairs = itertools.pairwise(fitted.loads.tolist())
    for start, end in itertools.compress(pairs, bare & known[:-1] & known[1:]):
        load = gaps.middle(start, end, scenario.study.possible_loads) or (start + end) / 2
        yield findings.band_needs_load(start=start, end=end, load=load)


def _form(scenario: ScenarioCurve, fitted: Fitted) -> Iterator[Finding]:
    if fitted.falls and fitted.shape == "rising":
        yield findings.shape_cannot_fall(metric=scenario.loader.metric)
    values = fitted.points[0].values
    if scenario.study.load_parameter and fitted.falls and (np.diff(values) < 0).all():
        yield findings.curve_only_falls(
            metric=scenario.loader.metric, parameter=scenario.study.load_parameter
        )


def _stop(scenario: ScenarioCurve, fitted: Fitted) -> Iterator[Finding]:
    study, effort = scenario.study, scenario.effort
    assert effort
    spent = sum(point.spent for point in scenario.points)
    jobs, has_budget = rounded(spent, 3), bool(study.budget)
    if study.budget and spent > _OVERSPENT * study.budget:
        yield findings.curve_over_budget(jobs=jobs)
    if effort.capped:
        yield findings.curve_replications_capped(jobs=jobs)
    elif study.stopping == "forecast":
        if loads := [point.load for point in effort.unflattened()]:
            yield findings.curve_mean_not_flat(jobs=jobs, loads=loads, has_budget=has_budget)
    elif study.precision and fitted.excess().max() > 1:
        widths = fitted.widths
        metric, place = np.unravel_index(widths.argmax(), widths.shape)
        yield findings.curve_precision_missed(
            jobs=jobs,
            precision=study.precision,
            metric=scenario.metrics[metric],
            reached=widths.max(),
            load=fitted.loads[place],
            has_budget=has_budget,
        )
