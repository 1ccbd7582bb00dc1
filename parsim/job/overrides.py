"""`--set KEY=VALUE`."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

from parsim.core.findings import Finding
from parsim.core.units import unit_named
from parsim.core.words import shown
from parsim.errors import InputError
from parsim.job import findings, kinds, syntax
from parsim.job.keys import Job
from parsim.keys import durations
from parsim.keys.declared import Form, Value, form_of
from parsim.keys.values import nearest

_NAME = re.compile(r"""(?:(["'])(.*?)\1|([^.]*))\.""")
_PATH = re.compile(
    r"\.\.?[/\\].*|[^\[{].*\.(csv|tsv|txt|xls[xm](#.*)?|py(:[\w.]+)?)", re.IGNORECASE
)
_BAD_NUMBER_OR_LIST = re.compile(r"[-+.\d][-+.,_\d\s]*(e[-+]?\d*)?|[\[{].*", re.I | re.DOTALL)
_LONGEST_KEY = 500
_PYTHON_WORDS = {"True": True, "False": False, "None": None}
"""As text, any of these would be true to a model."""


def override(
    document: dict[str, Any], assignments: Sequence[str]
) -> tuple[list[str], list[Finding]]:
    """Apply each `--set KEY=VALUE`. Return the keys, and notes on what else had to change."""

    def unit() -> str:
        if not kinds.form_in(document, "study"):
            return ""
        study = document["study"]
        return "jobs" if kinds.study_class(study["kind"]).warmup_is_a_count(study) else "time"

    def time_unit() -> str | None:
        return unit_named(str(document.get(durations.KEY)))

    before, stated, notes = unit(), time_unit(), []
    changed = [_assign(document, assignment) for assignment in assignments]
    if stated and time_unit() != stated:
        notes.append(findings.time_unit_replaced(old=stated, new=time_unit()))
    after, warmup_is_set = unit(), {"study", "study.warmup"} & {*changed}
    recounted = before and after and before != after
    if recounted and not warmup_is_set and document["study"].get("warmup"):
        warmup = shown(document["study"].pop("warmup"))
        notes.append(findings.warmup_dropped(warmup=warmup, old=before, new=after))
    return changed, notes


def _assign(document: dict[str, Any], assignment: str) -> str:
    """Apply one assignment, and return its key. The value is TOML, or else a string."""
    key, equals, text = (part.strip() for part in assignment.partition("="))
    parts = _NAME.findall(key + ".") if len(key) <= _LONGEST_KEY else [("", "", "")]
    names = [quoted or bare for _, quoted, bare in parts]
    key = ".".join(names)
    if not equals or not all(names):
        raise InputError(
            f"--set {shown(assignment)} is not KEY=VALUE. Write it as in --set study.horizon=1e6."
        )
    model = kinds.form_in(document, "model")
    parameter = model is not None and names[:-1][:2] == ["model", model.open_key]
    declaration = _declaration(document, names)
    value = _value(key, text, parameter=parameter, only_text=bool(declaration and declaration.text))
    target, last = _holder(document, names)
    if form := _form_around(document, names):
        prefix, dot, name = last.rpartition(".")
        for other in form.keys:
            if other != name and form.subject(other) == form.subject(name):
                target.pop(prefix + dot + other, None)
    target[last] = value
    return key


def _form_around(document: dict[str, Any], names: Sequence[str]) -> Form | None:
    """Return the keys of the table that holds a key, if they are declared."""
    table, *inner = names
    if not inner:
        return form_of(Job)
    if table == "sweep":  # There, "tools.NAME.KEY" may be one key.
        first, _, rest = ".".join(inner).partition(".")
        table, inner = "model", [first, *rest.rsplit(".", 1)] if rest else [first]
    form = kinds.form_in(document, table) if table in ("model", "study") else None
    way = iter(inner[:-1])
    for name in way:
        if not form or name not in form.keys:
            return None
        if form.keys[name].value.named:
            next(way, None)
        form = form.keys[name].value.form
    return form


def _declaration(document: dict[str, Any], names: Sequence[str]) -> Value | None:
    """Return what a key takes, if it is declared."""
    form = _form_around(document, names)
    return form.keys[names[-1]].value if form and names[-1] in form.keys else None


def _value(key: str, text: str, *, parameter: bool, only_text: bool) -> Any:
    """Return TOML's value, or else the text: a shell has taken away any quotes that it had."""
    try:
        found = syntax.parse(f"value = {text}")
    except syntax.BadSyntax as error:
        if _BAD_NUMBER_OR_LIST.fullmatch(text):
            raise InputError(
                f"--set {shown(key)}: {shown(text)} is not valid TOML. {error.fix}"
            ) from None
        if not parameter:
            return text
        # No reader checks a model's own parameter, so 5% would reach it as text, unnoticed.
        if re.match(r"[-+.\d]", text) and not (_PATH.fullmatch(text) or durations.has_unit(text)):
            raise InputError(
                f"--set {shown(key)}: {shown(text)} is not a number. Give a plain one, or for text "
                f"keep its quotes from the shell, as in '{shown(text)}'."
            ) from None
        return _PYTHON_WORDS.get(text, text)
    value = found["value"] if len(found) == 1 else text
    if parameter:
        return value
    name_like_a_number = only_text and isinstance(value, int | float)
    return text if name_like_a_number or isinstance(value, datetime.date | datetime.time) else value


def _holder(document: dict[str, Any], names: Sequence[str]) -> tuple[dict[str, Any], str]:
    """Return the table that holds a key, which is made if need be, and the key's name there."""
    target: Any = document
    i = 0
    while True:
        tables = _declaration(document, names[:i]) if isinstance(target, list) else None
        if tables and tables.named and names[0] == "model":
            adds = any(key in document["model"] for key in tables.amends)
            target = _by_name(target, names, i, adds=adds)
        elif (i, names[0]) == (1, "option") and isinstance(target, list):
            target = _by_name(target, names, i, adds=False)
        if not isinstance(target, dict):
            raise InputError(
                f"--set {shown('.'.join(names))}: {shown(names[i - 1])} is not a table, so it has "
                "no keys to set. Set it as a whole."
            )
        if i == len(names) - 1 or ".".join(names[i:]) in target:
            return target, ".".join(names[i:])
        # A table's own name may have dots, as "station.OP90.machines" has in [vary].
        ends = (j for j in range(len(names) - 1, i, -1) if ".".join(names[i:j]) in target)
        end = next(ends, i + 1) if names[0] == "vary" else i + 1
        target, i = target.setdefault(".".join(names[i:end]), {}), end


def _by_name(entries: list[Any], names: Sequence[str], i: int, *, adds: bool) -> Any:
    """Return a list of tables by their names. With `adds`, it gains the one that is wanted."""
    if i == len(names) - 1:
        fix = f"Name one of its keys too, as in {'.'.join(names[:i])}.NAME.KEY=VALUE."
        raise InputError(f"--set {shown('.'.join(names))}: {fix}")
    found = {str(entry.get("name")): entry for entry in entries if isinstance(entry, dict)}
    if names[i] not in found and adds:
        entries.append(found.setdefault(names[i], {"name": names[i]}))
    if names[i] not in found:
        plural = names[i - 1].removesuffix("s") + "s"
        raise InputError(
            f"--set {shown('.'.join(names))}: none of the {plural} is named "
            f"{shown(names[i])}. {nearest(names[i], found)}"
        )
    return found
