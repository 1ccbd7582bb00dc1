"""A job's keys as plain data, from a dict or from typed objects."""

import itertools
from collections.abc import Iterable, Mapping, Set
from typing import Any

from parsim.job import kinds
from parsim.job.keys import Job
from parsim.job.tables import rows_of
from parsim.keys import limits
from parsim.keys.declared import is_declared
from parsim.keys.plain import as_mapping, plain


def document_of(job: Job | Mapping[str, Any]) -> dict[str, Any]:
    """Return a copy of a job as TOML would give it.

    If its model takes the user's own values, then those stay as they are, in its scenarios too.
    """
    document = dict(as_mapping(job))
    document["scenario"] = rows_of("scenario", document.get("scenario"))
    model = document["model"] = as_mapping(document.get("model"))
    form = kinds.form_in(document, "model")
    if not form or not form.open_key:
        return dict(plain(document))
    sweep, listed = document.pop("sweep", None), document.pop("scenario", None)
    options = document.pop("option", None)
    model = {str(key): value for key, value in model.items() if value is not None}
    if form.open_key in model:
        model[form.open_key] = _named(model[form.open_key])
    document = dict(plain(document | {"model": {}})) | {"model": model}
    if isinstance(sweep := _named(sweep), dict):
        sweep = {key: _listed(tried) for key, tried in sweep.items()}
    if isinstance(listed := _listed(listed), list):
        listed = [*map(_named, listed)]
    if isinstance(options := _listed(options), list):
        options = [*map(_option, options)]
    sources = {"scenario": listed, "sweep": sweep, "option": options}
    return document | {key: value for key, value in sources.items() if value is not None}


def _option(given: Any) -> Any:
    """Return an option whose own keys are plain data, and whose changes are as they were given."""
    if is_declared(given):
        given = {key: value for key, value in as_mapping(given).items() if value is not None}
    if not isinstance(given := _named(given), dict):
        return given
    own = {"cost": plain, "changes": _named}
    return {key: own[key](value) if key in own else value for key, value in given.items()}


def _named(value: Any) -> Any:
    return {str(k): v for k, v in value.items()} if isinstance(value, Mapping) else value


def _listed(value: Any) -> Any:
    """Return values to try as a list. A set has no order, and a table's are its headings."""
    if isinstance(value, str | bytes | Mapping | Set) or hasattr(value, "columns"):
        return value
    if getattr(value, "ndim", 1) == 0 or not isinstance(value, Iterable):
        return value
    return list(itertools.islice(value, limits.LONGEST_LIST))
