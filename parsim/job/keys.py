"""The keys at the top of a job."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Protocol

from parsim.core.units import NAMES, SECONDS
from parsim.keys import durations, limits, shapes, takes
from parsim.keys.declared import ModelKeys, Value, declared, key, required
from parsim.space.declarations import Option, Vary


class StudyKeys(Protocol):
    """A study as a typed object, such as `parsim.PathStudy`."""

    kind: ClassVar[str]


_ANY_CASE = "|".join("".join(f"[{c}{c.upper()}]" for c in name) for name in NAMES)
_UNIT = Value(
    lambda where, given, times: durations.read_unit(given, where),
    shapes.either(shapes.words(SECONDS), shapes.TEXT | {"pattern": rf"^\s*({_ANY_CASE})\.?\s*$"}),
    'a unit, such as `"minute"`',
)
_HOURS = takes.unchecked(shapes.TEXT, 'hours, such as `"80 h"`')
_SHEET = takes.path('Name a CSV or XLSX file, as in scenarios = "designs.csv".')
_SHEET_OR_LIST = takes.advising(_SHEET, "To list scenarios here, start each with [[scenario]].")
TABLE = takes.unchecked({"type": "object"}, "a table")
"""Its keys depend on the kind of model or study."""


def _sheet(where: str, given: Any, times: Any) -> Any:
    value = _SHEET_OR_LIST if isinstance(given, list | dict) else _SHEET
    return value.check(where, given, times)


@declared()
class Job:
    """A model, a study of it, and its variants.

    The fields of this and of the other typed objects are the keys of a job file. They are checked
    when the job is run.
    """

    model: ModelKeys = required(
        TABLE, "What is simulated. Its `kind` decides its other keys.", ambiguous=True
    )
    study: StudyKeys = required(TABLE, "What to find out. Its `kind` decides its other keys.")
    seed: int | None = key(
        takes.whole(0, limits.SEED), "With the job, it fixes every bit of the result.", default=0
    )
    time_unit: str | None = key(
        _UNIT,
        "The unit of all bare times, and of the results. Any time or rate may then have a unit "
        'of its own, as in `"90 s"`.',
        otherwise="none: any one unit",
    )
    week: str | None = key(
        _HOURS,
        "The working time of a week. The clock of a line or a factory then counts only that, and "
        "days, weeks and years are working ones.",
        otherwise="none: the clock never stops",
        aliases="working_week hours_per_week",
    )
    day: str | None = key(
        _HOURS, "With `week`, the working time of a day.", otherwise="a fifth of the week"
    )
    scenario: Sequence[Mapping[str, Any]] | None = key(
        takes.unchecked({"type": "array"}, "a list of tables"),
        "Variants of the model, each with a `name` and the keys that it changes.",
        ambiguous=True,
    )
    scenarios: str | os.PathLike[str] | None = key(
        _SHEET._replace(check=_sheet), "A CSV or XLSX file with a row for each scenario."
    )
    columns: Mapping[str, str] | None = key(
        takes.COLUMNS,
        'What some headings of the file of `scenarios` mean: a key, or `"ignore"`.',
        ambiguous=True,
    )
    sweep: Mapping[str, Sequence[Any]] | None = key(
        TABLE, "Lists of values, whose every combination is a scenario."
    )
    allocate: Mapping[str, Mapping[str, int]] | None = key(
        TABLE, "Totals, whose every sharing is a scenario."
    )
    vary: Mapping[str, Vary | Mapping[str, Any]] | None = key(
        TABLE, "Keys that may take any value between bounds, and what each unit costs."
    )
    option: Sequence[Option | Mapping[str, Any]] | None = key(
        takes.unchecked({"type": "array"}, "a list of tables"),
        "Things to buy or not, each with a `name`, a `cost` and the keys that it changes.",
        aliases="options",
        gloss="and start each with [[option]]",
        ambiguous=True,
    )
