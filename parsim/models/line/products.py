"""A line's products: whose time is whose at each station."""

from collections.abc import Mapping, Sequence

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.kernels.random.distributions import Distribution
from parsim.keys.changes import Percent, time_scaled
from parsim.models.line.keys.entries import Whole
from parsim.models.line.keys.tables import Made
from parsim.models.plant.keys.fields import find


def own_times(product: Made, names: Sequence[str]) -> list[Distribution | None]:
    """Return a product's own time at each station, or None where it has the line's."""
    where, given = f"model.products.{product.name}.service", product.service
    if isinstance(given, Whole):
        numbers = {name: j for j, name in enumerate(names)}
        by_number = {find(where, name, numbers, "a station"): time for name, time in given.value}
        return [by_number.get(j) for j in range(len(names))]
    if not isinstance(given, tuple):
        return [given] * len(names)
    if len(given) != len(names):
        cause = f"has {len(given):,} entries, but the line has {len(names):,} stations."
        raise Fault(where, f"{cause} Give one for each, or a table of those that differ.")
    return [*given]


def with_times(
    products: Sequence[Made],
    names: Sequence[str],
    services: Sequence[Distribution | None],
    scales: Mapping[int, Percent],
) -> tuple[Made, ...]:
    """Return the products with a time for each station: their own, scaled, or else the line's."""
    made = []
    for product in products:
        where, times = f"model.products.{product.name}.service", own_times(product, names)
        for j, time in enumerate(times):
            if time and j in scales:
                times[j] = time_scaled(where, time, scales[j])
            elif not time and not services[j]:
                cause = f"has no time for the station {shown(names[j])}, and nor has the line."
                raise Fault(where, f"{cause} Give it to one of the two.")
        made.append(
            product._replace(service=tuple(t or s for t, s in zip(times, services, strict=True)))
        )
    return tuple(made)


def check_takes_effect(
    where: str, products: Sequence[Made], names: Sequence[str], at: Sequence[int]
) -> None:
    """Refuse a time for some stations, if each product has its own at every one of them."""
    owns = [own_times(product, names) for product in products]
    if at and all(own[j] for own in owns for j in at):
        fix = 'Change products.NAME.service, or in a scenario scale them all, as with "-5%".'
        cause = f"has no effect, as every product has its own time at {shown(names[at[0]])}."
        raise Fault(where, f"{cause} {fix}")
