"""Whether a plant's static load is more than it can do. Nothing here is slow to import."""

from parsim.core.findings import Finding
from parsim.models.event_engine import findings
from parsim.models.event_engine.model import PlantScenarios
from parsim.models.plant.capacity import Loading, loading
from parsim.models.plant.capacity.demand import delay
from parsim.models.plant.spec import PlantSpec

WITH_FIGURES = 20
"""With more scenarios than this, a warning leaves out its figures, so that many can share it."""
_CHECKED, _MOST_NAMES = 200, 20


def overload(plant: PlantSpec, found: Loading, *, figures: bool = True) -> Finding | None:
    """Return a warning, if some group or crew cannot keep up in the long run."""
    if not found.overloaded:
        return None
    worst, *rest = found.overloaded
    if not worst.capacity:
        return findings.plant_without_working_time(
            plant=plant.kind, kind=worst.kind, name=worst.name
        )
    others = {kind: [u.name for u in rest if u.kind == kind] for kind in ("group", "crew")}
    return findings.plant_overloaded(
        plant=plant.kind,
        kind=worst.kind,
        name=worst.name,
        load=worst.load if figures else None,
        capacity=worst.capacity if figures else None,
        unit=plant.unit,
        others={kind: names for kind, names in others.items() if names and figures},
        delayed=any(r.interval and delay(r, plant.stretch) for r in plant.releases),
    )


def overloads(scenarios: PlantScenarios) -> list[str]:
    """Return the warnings of static loads. Of many scenarios, only some are looked at."""
    about: dict[str, list[str]] = {}
    for i in scenarios.sample(_CHECKED):
        plant = scenarios.plant(i)
        if warning := overload(plant, loading(plant), figures=len(scenarios) <= WITH_FIGURES):
            about.setdefault(warning.text, []).append(scenarios.name(i))
    texts = []
    for text, names in about.items():
        others = ["and others"] if len(names) > _MOST_NAMES or len(scenarios) > _CHECKED else []
        which = f" Scenarios: {'; '.join(names[:_MOST_NAMES] + others)}."
        texts.append(text + which if len(names) < len(scenarios) else text)
    return texts
