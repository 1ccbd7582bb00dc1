"""The keys of a job that complete or scale what its sheets give."""

from collections.abc import Callable, Mapping
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import call, changes, durations, values
from parsim.keys.declared import Value
from parsim.keys.distribution import Times
from parsim.keys.distribution_text import TIMES
from parsim.models.line.keys.entries import lists_entries
from parsim.models.line.settings import LineForm

_TABLES, _STOPS = ("rework", "operators"), ("breakdowns", "maintenance")


def builds_on(form: LineForm, key: str, given: Any) -> bool:
    """Tell whether a job's value completes or scales a column's, and so does not replace it."""
    if key not in form.subjects or form.per[key] == "line" or not given:
        return False
    if lists_entries(form.keys[key].value, given):
        return False
    if key in _STOPS:
        return isinstance(given, list | dict)
    if key in _TABLES:
        return isinstance(given, dict) or (key == "operators" and isinstance(given, str))
    return changes.is_percent(given)


class Combiner:
    """Applies a `[model]` to a sheet's lists. What it applies is no longer a key of its own."""

    def __init__(
        self,
        form: LineForm,
        lists: dict[str, Any],
        names: list[str],
        overridden: Callable[[str], bool],
    ) -> None:
        self._form, self._lists, self._names, self._overridden = form, lists, names, overridden
        products = lists.get("products", [])
        self._own_times = [made["service"] for made in products if "service" in made]

    def model(self, own: Mapping[str, Any]) -> dict[str, Any]:
        """Return the whole `[model]`."""
        rest = {key: given for key, given in own.items() if not self._applied(key, given, None)}
        if isinstance(tables := own.get("station"), dict):
            rest["station"] = {
                name: {k: v for k, v in table.items() if k in rest or not self._applied(k, v, name)}
                if name in self._names and isinstance(table, dict)
                else table
                for name, table in tables.items()
            }
        if "rework" in self._lists:
            self._lists["rework"] = [r if "share" in r else 0 for r in self._lists["rework"]]
        return self._lists | rest

    def _applied(self, key: str, given: Any, station: str | None) -> bool:
        """Apply a key to one station or to all, if it builds on the sheet's."""
        in_sheet = key in self._lists or (key == "service" and self._own_times)
        if not (in_sheet and builds_on(self._form, key, given)):
            return False
        where = f"model.station.{station}.{key}" if station else f"model.{key}"
        value, entries = self._form.entry(key), self._lists.get(key, [])
        places = [self._names.index(station)] if station else range(len(self._names))
        if key == "service":
            for times in self._own_times:
                for name in times.keys() & {self._names[j] for j in places}:
                    times[name] = self._on(value, where, times[name], given)
        elif station and places[0] == len(entries):
            return False  # The line's end has no gap, which is refused later.
        known = {_stop_name(stop) for stops in entries for stop in stops} if key in _STOPS else ()
        for j in (j for j in places if j < len(entries)):
            if key in _STOPS:
                new = given if isinstance(given, list) else [given]
                entries[j] = self._stops(value, where, entries[j], new, () if station else known)
            elif station or entries[j] or key == "operators":
                entries[j] = self._entry(value, where, entries[j], given, for_all=not station)
            if key != "rework" or station or "share" in entries[j]:
                self._form.read_entry(key, where, entries[j], listed=True)
        return True

    def _entry(self, value: Value, where: str, old: Any, new: Any, *, for_all: bool) -> Any:
        if isinstance(old, dict) and isinstance(new, str):
            new = dict.fromkeys(("setup", "process"), new)
        for name in old.keys() & new.keys() if for_all and isinstance(old, dict) else ():
            if not (changes.is_percent(new[name]) or self._overridden(f"{where}.{name}")):
                fix = 'Remove the key, or map that column to "ignore" in columns.'
                raise Fault(f"{where}.{name}", f"is also given by the station table. {fix}")
        return self._on(value, where, old, new)

    def _stops(self, value: Value, where: str, old: list[Any], new: list[Any], known: Any) -> Any:
        """A stop changes the one of its name, or else is added, unless other stations have it."""
        stops, places = [*old], {_stop_name(stop): i for i, stop in enumerate(old)}
        for stop in new:
            if (name := _stop_name(stop)) in places:
                stops[places[name]] = self._on(value, where, stops[places[name]], stop)
            elif name not in known:
                stops.append(stop)
        return stops

    def _on(self, value: Value, where: str, old: Any, new: Any) -> Any:
        """Return the sheet's `old` value, once it has been scaled, completed or replaced."""
        if changes.is_percent(new) and (percent := changes.percent_in(where, new, value)):
            return _scaled(value, where, old, percent, self._form.times)
        if not (isinstance(old, dict) and isinstance(new, dict) and (form := value.form)):
            return new
        values.table(where, new, form.names, form.hints)
        kept = {k: v for k, v in old.items() if form.subject(k) not in map(form.subject, new)}
        return kept | {
            name: self._on(form.keys[name].value, f"{where}.{name}", old.get(name), given)
            for name, given in new.items()
        }


def _stop_name(stop: Any) -> str:
    if not isinstance(stop, dict):
        return ""
    return str(stop.get("name", "tool change" if "every_jobs" in stop else "")).casefold()


def _scaled(value: Value, where: str, own: Any, percent: changes.Percent, times: Times) -> Any:
    """Return a scaled value in a form that a job can store."""
    if not (parsed := call.parse(own) if isinstance(own, str) else None):
        return changes.scaled(value, where, own, percent, times)
    arguments = dict(parsed.arguments or ())
    if arguments.keys() & {"rate", "mu", "file"} or not arguments:
        raise Fault(where, f"cannot scale the sheet's {shown(own)}. Do that in a [[scenario]].")
    for name in arguments.keys() & TIMES:
        number = float(durations.bare(where, arguments[name], times.unit))
        arguments[name] = f"{number * percent.factor:.12g}"
    return call.written(parsed.name, arguments) if percent.factor else 0


def pallets(loops: list[dict[str, Any]], own: Any, names: list[str]) -> Any:
    """Return the sheet's loops with the job's `pallets`. A table completes the loop it overlaps."""
    tables = own if isinstance(own, list) else [{"count": own} if type(own) is int else own]
    if not tables or not all(isinstance(table, dict) for table in tables):
        return own
    numbers, found = {name: j for j, name in enumerate(names)}, [*loops]
    for table in tables:
        ends = [numbers.get(str(table[end]), -1) for end in ("from", "to") if end in table]
        met = [*range(len(loops))]
        if len(ends) == 2 or (ends and loops[1:]):
            spans = [(numbers[loop["from"]], numbers[loop["to"]]) for loop in loops]
            met = [
                i for i, (start, end) in enumerate(spans) if start <= max(ends) and min(ends) <= end
            ]
        if met[1:] or (met and found[met[0]] is not loops[met[0]]):
            cause = "does not say which of the sheet's loops each table is for."
            raise Fault("model.pallets", f"{cause} Give a list with one for each, and its from.")
        if met:
            found[met[0]] = loops[met[0]] | table
        else:
            found.append(table)
    return found if found[1:] else found[0]
