"""Whether a factory's static load is more than it can do. Nothing here is slow to import."""

from parsim.core.findings import Finding
from parsim.models.factory import findings
from parsim.models.factory.capacity import Loading
from parsim.models.factory.capacity.demand import delay
from parsim.models.factory.spec import FactorySpec

WITH_FIGURES = 20
"""With more scenarios than this, a warning leaves out its figures, so that many can share it."""


def overload(factory: FactorySpec, found: Loading, *, figures: bool = True) -> Finding | None:
    """Return a warning, if some group or crew cannot keep up in the long run."""
    if not found.overloaded:
        return None
    worst, *rest = found.overloaded
    if not worst.capacity:
        return findings.factory_without_working_time(kind=worst.kind, name=worst.name)
    others = {kind: [u.name for u in rest if u.kind == kind] for kind in ("group", "crew")}
    return findings.factory_overloaded(
        kind=worst.kind,
        name=worst.name,
        load=worst.load if figures else None,
        capacity=worst.capacity if figures else None,
        unit=factory.unit,
        others={kind: names for kind, names in others.items() if names and figures},
        delayed=any(r.interval and delay(r, factory.stretch) for r in factory.releases),
    )
