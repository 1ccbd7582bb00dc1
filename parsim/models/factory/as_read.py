"""A factory as parsim read it, so that a wrong column or unit stands out."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

from parsim.core.units import ratio
from parsim.kernels.random.distributions import Distribution
from parsim.models.plant.spec import Group, PlantSpec, Release
from parsim.studies.pictures import Pictures

_MOST_ROWS = 100
_SHORT = {"second": "s", "minute": "min", "hour": "h"}


def picture(factory: PlantSpec, title: str, unit: str | None) -> Pictures:
    """Return a factory's `tables`, each with its first `rows`, and the `count` of them all."""
    steps = sum(len(product.route) for product in factory.products)
    parts = [
        ("tool group", len(factory.groups), (_group(factory, g, unit) for g in factory.groups)),
        ("release", len(factory.releases), (_release(one, unit) for one in factory.releases)),
        ("step", steps, _steps(factory, unit)),
    ]
    tables = [
        {"noun": noun, "count": count, "rows": [*itertools.islice(rows, _MOST_ROWS)]}
        for noun, count, rows in parts
    ]
    return {"as_read": {"title": title, "tables": tables}}


def _time(time: Distribution | float | None, unit: str | None) -> str:
    """Return a mean time, in seconds, minutes or hours if it has a unit."""
    mean = time.mean if isinstance(time, Distribution) else time
    if not (mean and unit):
        return f"{mean:.4g}" if mean else ""
    own = ["second", *(name for name in _SHORT if 2 * ratio(name, unit) <= mean)][-1]
    return f"{mean / ratio(own, unit):,.5g} {_SHORT[own]}"


def _cv(time: Distribution | None) -> str:
    return f"{math.sqrt(time.variance) / time.mean:.2g}" if time and time.random else ""


def _group(factory: PlantSpec, group: Group, unit: str | None) -> dict[str, str]:
    tasks: dict[int, list[str]] = {}
    for task, crew in group.operators.crews().items():
        tasks.setdefault(crew, []).append(task)
    crews = ((factory.crews[c], ", ".join(own)) for c, own in tasks.items())
    failures = [stop for stop in group.stops if stop.breakdown]
    return {
        "tool group": group.name,
        "machines": "no limit" if group.delay else f"{group.machines:,}",
        "buffer": f"{group.buffer:,.0f}" if group.buffer < math.inf else "",
        "MTBF": "; ".join(_time(stop.between, unit) for stop in failures),
        "MTTR": "; ".join(_time(stop.duration, unit) for stop in failures),
        "crew": "; ".join(f"{crew.name} ({crew.operators}): {own}" for crew, own in crews),
    }


def _release(release: Release, unit: str | None) -> dict[str, str]:
    gap = release.interval and release.interval.mean / (release.pace.mean if release.pace else 1)
    weekly = gap and unit and release.lots * release.wafers * ratio("week", unit) / gap
    return {
        "release": release.name,
        "pieces a week": f"{weekly:,.6g}" if weekly else "",
        "lot size": f"{release.wafers:,}",
        "lots": f"{release.lots:,}" if release.lots > 1 else "",
        "one every": _time(gap, unit),
        "CV": _cv(release.interval),
        "due after": _time(release.due, unit),
    }


def _steps(factory: PlantSpec, unit: str | None) -> Iterator[dict[str, Any]]:
    for product in factory.products:
        for number, step in enumerate(product.route, 1):
            yield {
                "product": product.name,
                "step": str(number),
                "tool group": factory.groups[step.group].name,
                "setup": _time(step.setup and step.setup.time, unit),
                "time": _time(step.time, unit),
                "per": step.per.replace("wafer", "piece"),
                "CV": _cv(step.time),
                "scrap": f"{100 * step.scrap:.4g}%" if step.scrap else "",
            }
