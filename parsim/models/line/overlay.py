"""`[model.station.NAME]`: one station's own values, in place of those for all."""

import math
from collections.abc import Mapping
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import values
from parsim.keys.declared import form_of
from parsim.models.line.keys import LABEL_KEYS, Line
from parsim.models.line.products import check_takes_effect
from parsim.models.line.settings import LineForm
from parsim.models.plant.keys.fields import find
from parsim.space.settings import Setting, Settings

Overlay = Mapping[str, Mapping[int, Setting]]
"""By subject, and then by the number of the station."""
_OF_MACHINES = (
    *("uptime", "repair", "breakdowns", "maintenance"),
    *("outages", "shifts", "operators", "changeover"),
)


def station_keys(form: LineForm) -> list[str]:
    """Return the keys that one station may have for itself."""
    return [name for name in form.keys if form.per[name] != "line" and name != "stations"]


def check_has_it(form: LineForm, where: str, key: str, station: int, count: int) -> None:
    """Refuse a key of the gap after the last station."""
    if form.per[key] == "gap" and station == count - 1:
        fix = "List the line's end last, or remove this."
        raise Fault(where, f"is for the gap after the last station, which leads to nothing. {fix}")


def read_overlay(form: LineForm, base: Settings, given: Any) -> Overlay:
    """Check the key `station`."""
    if not isinstance(given, dict) or not all(isinstance(own, dict) for own in given.values()):
        fix = "Start each with [model.station.NAME]. For their count or names, the key is stations."
        raise Fault(
            "model.station", f"must have a table for each station, not {shown(given)}. {fix}"
        )
    names, known = form.names(base), station_keys(form)
    numbers = {name: j for j, name in enumerate(names)}
    whole_line = dict.fromkeys(form.keys, "It is for the whole line, so it belongs in [model].")
    overlay: dict[str, dict[int, Setting]] = {}
    for name, table in given.items():
        j, place = find("model.station", name, numbers, "a station"), f"model.station.{name}"
        values.table(place, table, [*known, *LABEL_KEYS], form_of(Line).hints | whole_line)
        for key, own in table.items():
            if key in LABEL_KEYS:
                continue
            where, subject = f"{place}.{key}", form.subject(key)
            check_has_it(form, where, key, j, len(names))
            if j in overlay.setdefault(subject, {}):
                raise values.same_as(where, overlay[subject][j].name)
            overlay[subject][j] = Setting(
                key, where, own, form.read_entry(key, where, own, listed=True)
            )
    _check_takes_effect(form, base, overlay)
    return overlay


def _check_takes_effect(form: LineForm, base: Settings, overlay: Overlay) -> None:
    machines = entries_of(form, folded(form, base, overlay), "machines")
    for subject, own in overlay.items():
        for j, setting in own.items():
            if machines[j].value == math.inf:
                check_fits_a_delay(form, subject, setting)
    if "products" in base and (products := base["products"].value):
        for j, setting in overlay.get("service", {}).items():
            check_takes_effect(setting.where, products.value, form.names(base), [j])


def check_fits_a_delay(form: LineForm, subject: str, setting: Setting) -> None:
    """Refuse a plain delay's own value of a key that is for machines."""
    if subject in _OF_MACHINES and setting.value != form.default(subject):
        cause = "has no effect, as a plain delay has no machines."
        raise Fault(setting.where, f"{cause} Give it a number of them, or remove this.")


def check_reaches_any(form: LineForm, settings: Settings, own: Overlay, one: Setting) -> None:
    """Refuse one value for all, if each station that it could be for has its own."""
    subject = form.subject(one.name)
    used = form.entries(settings, "uptime" if subject == "repair" else subject)
    places = [j for j, uptime in enumerate(used) if uptime or subject != "repair"]
    if places and all(j in own[subject] for j in places):
        cause = "has no effect, as each station that it is for has its own in [model.station.NAME]."
        raise Fault(one.where, f"{cause} Vary station.NAME.{one.name}, or give a percentage.")


def check_removes_any(form: LineForm, own: Overlay, one: Setting) -> None:
    """Refuse the default for all, of a key that only some stations' own tables have."""
    subject = form.subject(one.name)
    kept = [setting for setting in own[subject].values() if setting.value != one.value]
    if kept and one.value == form.default(subject):
        cause = f"has no effect, as one value for all leaves {kept[0].where} as it is."
        fix = f"Vary {kept[0].where.removeprefix('model.')}, or give a list for all the stations."
        raise Fault(one.where, f"{cause} {fix}")


def entries_of(form: LineForm, settings: Settings, subject: str) -> list[Setting]:
    """Return a subject's setting for each station, for each gap, or for the whole line."""
    own = settings.get(subject) or form.defaults.get(subject)
    name, where, given, value = own or (subject, f"model.{subject}", None, None)
    checked = form.entries(settings, subject)
    written: Any = given if isinstance(value, tuple) else [given] * len(checked)
    return [Setting(name, where, *pair) for pair in zip(written, checked, strict=True)]


def joined(form: LineForm, subject: str, where: str, entries: list[Setting]) -> Setting:
    """Return the setting that has some entries. Any rates become times."""
    if form.per[subject] == "line":
        return entries[0]
    written = [
        f"exponential(rate={entry.value.rate!r})" if entry.name == "rate" else entry.given
        for entry in entries
    ]
    return Setting(subject, where, written, tuple(entry.value for entry in entries))


def folded(form: LineForm, settings: Settings, overlay: Overlay) -> dict[str, Setting]:
    """Return some settings, with a list for each key of which any station has its own."""
    every = dict(settings)
    for subject, own in overlay.items():
        entries = [own.get(j, one) for j, one in enumerate(entries_of(form, settings, subject))]
        where = settings[subject].where if subject in settings else next(iter(own.values())).where
        every[subject] = joined(form, subject, where, entries)
    return every
