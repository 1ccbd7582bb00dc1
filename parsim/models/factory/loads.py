"""What a factory's static load says of it, in words. Nothing here is slow to import."""

from collections.abc import Sequence

from parsim.core.words import some_of
from parsim.models.factory.capacity import Loading
from parsim.models.factory.capacity.demand import delay
from parsim.models.factory.spec import FactorySpec

WITH_FIGURES = 20
"""With more scenarios than this, a warning leaves out its figures, so that many can share it."""
EFFECT = "So wip and cycle_time depend on the length of the runs and the warm-up."


def listed(kind: str, names: Sequence[str]) -> str:
    """Return some groups, crews or products, as in: the groups "a" and "b"."""
    quoted = [f'"{name}"' for name in names]
    return f"the {kind}{'s' * (len(names) > 1)} {some_of(quoted)}"


def per_time(unit: str) -> str:
    """Return what follows a rate, in a factory whose times are in this unit."""
    return f"per {unit.removesuffix('s') or 'unit of time'}"


def lots_per_time(rate: float, unit: str) -> str:
    """Return a rate of lots."""
    number = f"{rate:.4g}"
    return f"{number} lot{'s' * (number != '1')} {per_time(unit)}"


def overload(factory: FactorySpec, found: Loading, *, figures: bool = True) -> str | None:
    """Return a warning, if some group or crew cannot keep up in the long run."""
    if not found.overloaded:
        return None
    worst, *others = found.overloaded
    who = listed(worst.kind, [worst.name])
    if not worst.capacity:
        return (
            f"The factory is overloaded in the long run: {who} has no time left to work. Check "
            "its shifts, outages and maintenance."
        )
    load = f"{worst.load:.1%} of its capacity" if figures else "at least all that it can do"
    also = ""
    for kind in ("group", "crew"):
        if figures and (names := [usage.name for usage in others if usage.kind == kind]):
            also += f" Also over capacity: {listed(kind, names)}."
    more = "machines" if worst.kind == "group" else "operators"
    fewer = f"under {lots_per_time(worst.capacity, factory.unit)}" if figures else "fewer lots"
    late = any(r.interval and delay(r, factory.stretch) for r in factory.releases)
    return (
        f"The factory is overloaded{' once its releases have begun' * late}: {who} is asked for "
        f"{load}, and lots pile up without end. {EFFECT}{also} Give it more {more}, or release "
        f"{fewer}, as with model.load = 0.9."
    )
