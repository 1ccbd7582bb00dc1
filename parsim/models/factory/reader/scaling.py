"""A group's times that a scenario can only scale, as they are spread over steps or a data set."""

from collections.abc import Mapping

from parsim.kernels.random.distributions import Distribution
from parsim.keys.changes import Percent, time_scaled
from parsim.models.plant.spec import Changeover, Product, Step, Stop
from parsim.space.settings import Setting, Settings

OF_STEPS = ("service", "changeover")
"""The keys of a group that scale the times of its steps."""


def scaled_routes(
    products: tuple[Product, ...], tools: Mapping[int, Settings]
) -> tuple[Product, ...]:
    """Return some products, given what a scenario sets in each group."""
    if not (changed := {g: own for g, own in tools.items() if own.keys() & OF_STEPS}):
        return products

    def scaled(step: Step) -> Step:
        own = changed.get(step.group, {})
        if service := own.get("service"):
            interval = step.interval and float(step.interval * service.value.factor)
            step = step._replace(time=_scaled(step.time, service), interval=interval)
        if (change := own.get("changeover")) and step.setup and step.setup.time:
            step = step._replace(setup=step.setup._replace(time=_scaled(step.setup.time, change)))
        return step

    return tuple(one._replace(route=tuple(map(scaled, one.route))) for one in products)


def scaled_changeovers(
    changeovers: tuple[Changeover, ...], change: Setting | None
) -> tuple[Changeover, ...]:
    """Return a group's own times to change its setup."""
    return tuple(one._replace(time=_scaled(one.time, change)) for one in changeovers)


def scaled_breakdowns(
    stops: tuple[Stop, ...], uptime: Setting | None, repair: Setting | None
) -> tuple[Stop, ...]:
    """Return a group's stops, with the times of every kind of breakdown scaled."""
    return tuple(
        stop._replace(
            between=_scaled(stop.between, uptime),
            first=stop.first and _scaled(stop.first, uptime),
            duration=_scaled(stop.duration, repair),
        )
        if stop.breakdown
        else stop
        for stop in stops
    )


def is_scaling(setting: Setting | None) -> bool:
    """Tell whether a setting is still a percentage, as its key has no one value of its own."""
    return setting is not None and isinstance(setting.value, Percent)


def _scaled(time: Distribution, setting: Setting | None) -> Distribution:
    return time_scaled(setting.where, time, setting.value) if setting else time
