"""What to say of an unknown key that another table, or another kind, does have."""

import difflib
import re
from collections.abc import Mapping
from typing import Any

from parsim.errors import Fault
from parsim.job import kinds
from parsim.job.keys import TABLE, Job
from parsim.keys.declared import Form, form_of
from parsim.keys.values import UnknownKey
from parsim.studies.keys import LENGTH_KEYS, REPLICATION_ALIASES


def explained(document: Mapping[str, Any], fault: Fault) -> Fault:
    """Return an unknown key's fault with its proper place as the advice, and any other as it is."""
    if not isinstance(fault, UnknownKey):
        return fault
    advice = _advice(fault.where, fault.name.lower(), kinds.form_in(document, "model"))
    return Fault(fault.key, f"{fault.cause} {advice}") if advice else fault


def _advice(where: str, name: str, model: Form | None) -> str | None:
    """`model` has the keys of the job's kind of model, if that is known."""
    if where == "study":
        return _of_other_studies(name) or _at_top(name) or _in_model(name, model)
    own_length = where and model and model.open_key  # The user's own code sets a run's length.
    home = _at_top(name) or (None if own_length and name in LENGTH_KEYS else _in_study(name))
    if where == "model":
        return home or _of_other_models(name, model)
    if where.startswith("model."):  # There, "tools" is likelier a slip for the table's own "tool".
        return home
    home, hint = home or _in_model(name, model), model.hints.get(name) if model else None
    if not where:
        misspelt = name.removesuffix("s") in form_of(Job).keys  # "seeds" is also a model's key.
        return home or hint or (None if misspelt else _of_other_models(name, None))
    varies = re.split(r"[.\[]", where)[0] in (
        "sweep",
        "allocate",
        "vary",
        "option",
        "scenario",
        "scenarios",
    )
    if not (varies and model and model.varied):
        return home
    if not home and name in model.names:
        return model.only_varied()
    advice = home or hint or _of_other_models(name, None)
    return advice and f"{advice} {model.only_varied()}"


def _has(form: Form, name: str) -> bool:
    return name in form.keys and not form.keys[name].ambiguous


def _means_open_key(form: Form, name: str) -> bool:
    own = form.open_key
    return own is not None and name in (own, *form.keys[own].aliases.split())


def _at_top(name: str) -> str | None:
    if not _has(top := form_of(Job), name):
        return None
    if top.keys[name].value is TABLE:
        return f"It is a table of its own. Start it with [{name}]."
    return "It belongs at the top of the file, before any [table]."


def _in_study(name: str) -> str | None:
    if name in REPLICATION_ALIASES.split():
        return "Use replications, in [study]."
    if any(_has(form, name) for form in kinds.forms("study").values()):
        return f"It belongs in [study], as study.{name}."
    return None


def _in_model(name: str, model: Form | None) -> str | None:
    if model and _means_open_key(model, name):
        return f"They belong in [model.{model.open_key}]."
    return f"It belongs in [model], as model.{name}." if model and _has(model, name) else None


def _of_other_studies(name: str) -> str | None:
    forms = kinds.forms("study")
    if having := " or ".join(f'"{kind}"' for kind, form in forms.items() if name in form.keys):
        return f"It belongs to a study of kind = {having}. Remove it, or change the kind."
    return next((form.hints[name] for form in forms.values() if name in form.hints), None)


def _of_other_models(name: str, model: Form | None) -> str | None:
    if model and (own := model.open_key):  # Most are then meant for that table.
        if difflib.get_close_matches(name, model.names, cutoff=0.8):
            return None
        return f"If it is one of the model's {own}, it belongs in [model.{own}]."
    for kind, form in kinds.forms("model").items():
        if _means_open_key(form, name):
            return f'They belong in [model.{form.open_key}], for a model of kind = "{kind}".'
        if _has(form, name):
            return f'It belongs in a [model] of kind = "{kind}", as model.{name}.'
    return None
