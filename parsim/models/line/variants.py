"""Changes to a plain line's plant, as lines that the recursion can run."""

from collections.abc import Mapping

from parsim.models.line.keys.entries import Whole
from parsim.models.line.scenarios.product import LineScenarios
from parsim.models.line.spec import Extra, LineSpec, Station
from parsim.models.plant.spec import PlantSpec


class LineVariants(LineScenarios):
    """Some plain lines, by name, in place of a job's."""

    def __init__(self, of: LineScenarios, plants: Mapping[str, PlantSpec]) -> None:
        self._lines = [*map(_raised, plants.values())]
        super().__init__(of.space, of.unchanged([*plants]), of._changer)

    def _is_plain(self) -> bool:
        return False

    def _line(self, i: int) -> LineSpec:
        return self._lines[i]


def _raised(plant: PlantSpec) -> LineSpec:
    """Undo the lowering of a line that has only what the recursion knows."""
    (product,), (release,), groups = plant.products, plant.releases, plant.groups
    transits = [step.transit.mean if step.transit else 0.0 for step in product.route[1:]]
    stations = (
        Station(step.time, group.machines, transit=transit)
        for step, group, transit in zip(product.route, groups, [*transits, 0.0], strict=True)
    )
    extras = []
    for key, breakdown in (("breakdowns", True), ("maintenance", False)):
        stops = (tuple(s for s in group.stops if s.breakdown == breakdown) for group in groups)
        extras.append(Extra(key, "station", None, tuple(Whole(s) if s else None for s in stops)))
    return LineSpec(
        tuple(group.name for group in groups),
        tuple(stations),
        tuple(group.buffer for group in groups[1:]),
        None if release.pulled else release.interval,
        tuple(extra for extra in extras if extra.used),
    )
