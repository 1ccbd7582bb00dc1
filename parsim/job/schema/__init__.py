"""A JSON Schema for jobs, for editors. It checks each key by itself; the reader checks the rest."""

import json
from typing import Any

from parsim.core.units import NAMES, SECONDS
from parsim.job.schema.models import MODEL
from parsim.job.schema.studies import STUDY
from parsim.job.schema.variants import variants
from parsim.keys import names as keys
from parsim.keys.shapes import (
    COLUMNS,
    NATURAL,
    TEXT,
    Keys,
    Shape,
    either,
    first_of,
    of_kind,
    table,
    words,
)

_ANY_CASE = "|".join("".join(f"[{c}{c.upper()}]" for c in name) for name in NAMES)
_UNIT = either(words(SECONDS), TEXT | {"pattern": rf"^\s*({_ANY_CASE})\.?\s*$"})


def schema() -> Shape:
    """Return it, in draft 7, which editors know best."""
    by_kind = {kind: variants(kind) for kind in keys.MODELS}

    def of_any_kind(key: str) -> Shape:
        """An editor finds its descriptions here, as it does not look into `if`."""
        return either(*(shapes[key] for shapes in by_kind.values()), {})

    top: Keys = {
        "seed": (NATURAL, "With the job, it fixes every bit of the result. The default is 0."),
        "time_unit": (
            _UNIT,
            'That of all bare times, and of the results. A time may then have its own: "90 s".',
        ),
        "model": (MODEL, "What is simulated."),
        "study": (STUDY, "What to find out about it."),
        "scenario": (of_any_kind("scenario"), "Named variants of the model."),
        "scenarios": (TEXT, "A CSV or XLSX file with a row for each scenario."),
        "columns": (COLUMNS, 'What some headings of that file mean: a key, or "ignore".'),
        "sweep": (of_any_kind("sweep"), "Lists of values, whose every combination is a scenario."),
        "allocate": (of_any_kind("allocate"), "Totals, whose every sharing is a scenario."),
    }
    varied = (
        ({"properties": {"model": of_kind(k)}}, {"properties": v}) for k, v in by_kind.items()
    )
    whole, tables = table(keys.TOP, top, ["model", "study"]) | first_of(*varied), dict[str, str]()
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A parsim job",
        **{key: _referring(part, tables) for key, part in whole.items()},
        "definitions": {name: json.loads(text) for text, name in tables.items()},
    }


def _referring(part: Any, tables: dict[str, str]) -> Any:
    """Replace each table by a reference, so that it is written once. `tables` has their names."""
    if isinstance(part, list):
        return [_referring(entry, tables) for entry in part]
    if not isinstance(part, dict):
        return part
    part = {key: _referring(entry, tables) for key, entry in part.items()}
    if part.get("additionalProperties") is not False or "description" in part:
        return part
    name = tables.setdefault(json.dumps(part), f"table{len(tables) + 1}")
    return {"$ref": f"#/definitions/{name}"}
