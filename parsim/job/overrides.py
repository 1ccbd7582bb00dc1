"""`--set KEY=VALUE`."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

from parsim.core.findings import Finding
from parsim.core.units import unit_named
from parsim.core.words import shown
from parsim.errors import InputError
from parsim.job import findings, syntax
from parsim.keys import durations
from parsim.keys import names as keys
from parsim.keys.values import nearest
from parsim.studies.keys import warmup_is_a_count

_ALTERNATIVES = (
    ("model", ("rate", "service")),
    ("sweep", ("rate", "service")),
    ("study", ("horizon", "jobs")),
)
"""Keys of a table that say the same thing, so that setting one removes the other."""
_BATCHES = ("batch", "batch_wafers")
_NAMED = ("tools", "products", "releases", "crews")
"""A factory's lists of tables, in which `--set` finds one by its name."""
_NAME = re.compile(r"""(?:(["'])(.*?)\1|([^.]*))\.""")
_PATH = re.compile(
    r"\.\.?[/\\].*|[^\[{].*\.(csv|tsv|txt|xls[xm](#.*)?|py(:[\w.]+)?)", re.IGNORECASE
)
_BAD_NUMBER_OR_LIST = re.compile(r"[-+.\d][-+.,_\d\s]*(e[-+]?\d*)?|[\[{].*", re.I | re.DOTALL)
_TEXT_KEYS = ("study.baseline", "study.metric", "model.data")
"""These take a name, which may look like a number."""
_LONGEST_KEY = 500
_PYTHON_WORDS = {"True": True, "False": False, "None": None}
"""As text, any of these would be true to a model."""


def override(
    document: dict[str, Any], assignments: Sequence[str]
) -> tuple[list[str], list[Finding]]:
    """Apply each `--set KEY=VALUE`. Return the keys, and notes on what else had to change."""

    def unit() -> str:
        study = document.get("study")
        return "jobs" if isinstance(study, dict) and warmup_is_a_count(study) else "time"

    def time_unit() -> str | None:
        return unit_named(str(document.get(durations.KEY)))

    before, stated, notes = unit(), time_unit(), []
    changed = [_assign(document, assignment) for assignment in assignments]
    if stated and time_unit() != stated:
        notes.append(findings.time_unit_replaced(old=stated, new=time_unit()))
    kept = unit() == before or {"study", "study.warmup"} & {*changed}
    if not kept and document["study"].get("warmup"):
        warmup = shown(document["study"].pop("warmup"))
        notes.append(findings.warmup_dropped(warmup=warmup, old=before, new=unit()))
    return changed, notes


def _assign(document: dict[str, Any], assignment: str) -> str:
    """Apply one assignment, and return its key. The value is TOML, or else a string."""
    key, equals, text = (part.strip() for part in assignment.partition("="))
    parts = _NAME.findall(key + ".") if len(key) <= _LONGEST_KEY else [("", "", "")]
    *tables, last = names = [quoted or bare for _, quoted, bare in parts]
    key = ".".join(names)
    if not equals or not all(names):
        raise InputError(
            f"--set {shown(assignment)} is not KEY=VALUE. Write it as in --set study.horizon=1e6."
        )
    value = _value(key, text, parameter=tables[1:2] == ["parameters"])
    target, last = _holder(document, names)
    if last.endswith(_BATCHES) and keys.kind_of(document) == "factory":
        for name in _BATCHES:
            target.pop(last.rpartition("batch")[0] + name, None)
    for table, pair in _ALTERNATIVES:
        if tables == [table] and last in pair and keys.kind_of(document) != "python":
            target.pop(pair[last == pair[0]], None)
    target[last] = value
    return key


def _value(key: str, text: str, *, parameter: bool) -> Any:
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
    only_text = key in _TEXT_KEYS and isinstance(value, int | float)
    return text if only_text or isinstance(value, datetime.date | datetime.time) else value


def _holder(document: dict[str, Any], names: Sequence[str]) -> tuple[dict[str, Any], str]:
    """Return the table that holds a key, which is made if need be, and the key's name there."""
    target: Any = document
    factory = keys.kind_of(document) == "factory"
    for i, name in enumerate(names):
        if isinstance(target, list) and factory and names[0] == "model" and names[i - 1] in _NAMED:
            target = _by_name(target, names, i, adds=i == 2 and "data" in document["model"])
        if not isinstance(target, dict):
            raise InputError(
                f"--set {shown('.'.join(names))}: {shown(names[i - 1])} is not a table, so it has "
                "no keys to set. Set it as a whole."
            )
        if i == len(names) - 1 or (factory and ".".join(names[i:]) in target):
            break
        target = target.setdefault(name, {})
    return target, ".".join(names[i:])


def _by_name(entries: list[Any], names: Sequence[str], i: int, *, adds: bool) -> Any:
    """Return a list of tables by their names. With `adds`, it gains the one that is wanted."""
    if i == len(names) - 1:
        fix = f"Name one of its keys too, as in {'.'.join(names[:i])}.NAME.KEY=VALUE."
        raise InputError(f"--set {shown('.'.join(names))}: {fix}")
    found = {str(entry.get("name")): entry for entry in entries if isinstance(entry, dict)}
    if names[i] not in found and adds and names[1] == "tools":
        entries.append(found.setdefault(names[i], {"name": names[i]}))
    if names[i] not in found:
        raise InputError(
            f"--set {shown('.'.join(names))}: none of the {names[i - 1]} is named "
            f"{shown(names[i])}. {nearest(names[i], found)}"
        )
    return found
