"""The keys that give a plant's own words to its answer. They do not bear on the simulation."""

from typing import Any

from parsim.core.units import SECONDS
from parsim.errors import Fault
from parsim.keys import durations, shapes, takes
from parsim.keys.declared import Value, key
from parsim.keys.distribution import Times
from parsim.keys.given import Given

KEYS = "title", "item", "per"


def _per(where: str, given: Any, times: Times) -> str:
    unit = durations.read_unit(given, where)
    if not times.unit:
        raise Fault(
            where, 'needs the unit of the job\'s times. Add one, as in time_unit = "minute".'
        )
    return unit


def title() -> Any:
    """Declare the plant's name."""
    return key(
        takes.NAME, "The plant's name, which heads its report.", ambiguous=True, changes="nothing"
    )


def item(default: str) -> Any:
    """Declare what the plant calls the thing that it makes."""
    return key(
        takes.NAME,
        f'What the answer calls one {default}, such as `"bottle"` or `"order"`.',
        otherwise=f'`"{default}"`',
        changes="nothing",
    )


def per() -> Any:
    """Declare the time in which the plant counts its output."""
    return key(
        Value(_per, shapes.words(SECONDS), 'a unit, such as `"week"`'),
        "The answer gives rates per this unit of time. The stored tables keep the job's.",
        otherwise="[one that suits the plant](reports.md#words-and-units)",
        changes="nothing",
    )


def check(model: Given) -> None:
    """Check those of these keys that a `[model]` has."""
    for name in KEYS:
        model.read(name)
