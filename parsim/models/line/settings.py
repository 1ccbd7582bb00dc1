"""From a line's keys to its `LineSpec`: each key is checked alone, and then all together."""

import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits, values
from parsim.keys.changes import Percent, percent_in
from parsim.keys.declared import Value, form_of
from parsim.keys.distribution import Times
from parsim.models.line.keys import SHEET_KEYS, Line
from parsim.models.line.keys.entries import PerGap, PerStation, Whole, lists_entries
from parsim.models.line.products import with_times
from parsim.models.line.spec import Extra, Failures, LineSpec, Per, Station, entry_count
from parsim.models.plant.keys.levels import Levels, Paced
from parsim.models.plant.keys.stops import check_repair
from parsim.space.settings import Setting, Settings

_IN_FIELDS = "stations", "service", "buffer", "machines", "uptime", "repair", "arrivals"
"""The subjects that `LineSpec` has fields for. Any other is one of its `extras`."""


class LineForm:
    """The declared keys of a line, ready to read one job's values.

    A key's *subject* is what it sets: "service" for `rate`, and for any other key its own name.
    """

    def __init__(self, declaration: type[Line], times: Times) -> None:
        form = form_of(declaration)
        self.times, self.subject, self.varied = times, form.subject, form.varied
        self.keys = {
            name: key
            for name, key in form.keys.items()
            if name not in (*SHEET_KEYS, "station") and key.changes != "nothing"
        }
        self.per = {name: _per(key.value) for name, key in self.keys.items()}
        """What each key has an entry for."""
        self.subjects = [*dict.fromkeys(map(form.subject, self.keys))]
        self.extras = [subject for subject in self.subjects if subject not in _IN_FIELDS]
        self.in_columns = [
            name
            for name in self.extras
            if self.per[name] != "line" and not self.keys[name].value.form
        ]
        """The extras that a station table may have a column for."""
        self.length_keys = [
            name for per in ("station", "gap") for name in self.subjects if self.per[name] == per
        ]
        """The first of these to be a count or a list gives the number of stations."""
        self.defaults = {
            name: self.read(name, f"model.{name}", key.default)
            for name, key in self.keys.items()
            if key.default is not None
        }

    def default(self, subject: str) -> Any:
        """Return the checked value of a subject that is left out, or None if it has no default."""
        return self.defaults[subject].value if subject in self.defaults else None

    def read_all(self, where: str, given: Mapping[str, Any]) -> dict[str, Setting]:
        """Check each key of a `[model]`. Return them by subject."""
        present = {name: key for name, key in self.keys.items() if name in given}
        for name, key in present.items():
            if key.instead_of in present:
                raise values.same_as(f"{where}.{name}", self.subject(name))
        return {
            self.subject(name): self.read(name, f"{where}.{name}", given[name]) for name in present
        }

    def read(self, name: str, where: str, given: Any) -> Setting:
        """Check one key. A list gives a tuple."""
        if not lists_entries(self.keys[name].value, given):
            return Setting(name, where, given, self.read_entry(name, where, given, listed=False))
        entries = tuple(
            self.read_entry(name, f"{where}, entry {i}", entry, listed=True)
            for i, entry in enumerate(given[: limits.STATIONS + 1], 1)
        )
        self.check_list(name, where, entries)
        return Setting(name, where, given, entries)

    def read_entry(self, name: str, where: str, given: Any, *, listed: bool) -> Any:
        """Check a key's one value, or one entry of its list. A scenario's may be a `Percent`."""
        value = self.keys[name].value
        if name == "stations" and not listed:  # A count, where the entries of a list are names.
            return value.check(where, given, self.times)
        if not where.startswith("model.") and (
            percent := percent_in(where, given, self.entry(name))
        ):
            return percent
        return self.entry(name).check(where, given, self.times)

    def entry(self, name: str) -> Value:
        """Return what a key takes for one station, for one gap, or for the whole line."""
        value = self.keys[name].value
        return value.entry or value

    def check_list(self, name: str, where: str, entries: Sequence[Any]) -> None:
        """Check a key's list as a whole, once its entries have been checked."""
        if name == "arrivals":
            cause = "is a list, but jobs arrive only at the first station."
            raise Fault(where, f"{cause} Give one time.")
        if self.per[name] == "line":
            raise Fault(where, "is a list, but it is for the whole line. Give one value.")
        if len(entries) > limits.STATIONS:
            cause = f"is over the limit of {limits.STATIONS:,} stations."
            raise Fault(where, f"{cause} Shorten the list.")
        if not entries and self.per[name] == "station":
            raise Fault(where, "is an empty list. Give an entry for each station.")
        if name == "stations" and len(set(entries)) < len(entries):
            twice = next(a for a, b in itertools.pairwise(sorted(entries)) if a == b)
            raise Fault(where, f"has {shown(twice)} twice. Give each station its own name.")

    def build(self, settings: Settings, scales: Mapping[int, Percent] | None = None) -> LineSpec:
        """Check that a line's settings fit together, and spell them out station by station.

        `scales` changes the products' own times at some stations.
        """
        products = settings["products"].value if "products" in settings else None
        if "service" not in settings and not products:
            fix = 'Add service = "exponential(mean=1)", or a rate.'
            raise Fault("model.service", f"is missing. {fix}")
        length, names = self.length(settings), self.names(settings)
        entries = functools.partial(self.entries, settings, length=length)
        uptimes, repairs, services = entries("uptime"), entries("repair"), entries("service")
        failing = settings.get("uptime"), settings.get("repair")
        check_repair("model", *failing, fails=any(uptimes), noun="machines")
        extras = {name: entries(name) for name in self.extras if name in settings}
        if "feeds" in extras:  # To name the next station changes nothing.
            pairs = zip(extras["feeds"], names[1:], strict=True)
            extras["feeds"] = tuple(None if fed == after else fed for fed, after in pairs)
        if products:
            made = with_times(products.value, names, services, scales or {})
            extras["products"], services = (Whole(made),), made[0].service
        if None in (buffers := entries("buffer")):
            fix = "Add the waiting places per gap, as in buffer = 5."
            raise Fault("model.buffer", f"is missing. {fix}")
        if None in services:
            cause = f"is missing for the station {shown(names[services.index(None)])}."
            raise Fault("model.service", f"{cause} Give it one, or give one for all.")
        counts, arrivals = entries("machines"), entries("arrivals")[0]
        if any(type(count) is not int for count in set(counts)):
            extras["machines"], counts = counts, tuple(map(_most, counts))
        if isinstance(arrivals, Paced):
            extras["arrivals"], arrivals = (arrivals,), arrivals.interval

        stations: list[Station] = []
        parts = zip(services, counts, uptimes, repairs, strict=True)
        # A line of thousands of equal stations is quicker to build with one object for them all.
        for (service, machines, uptime, repair), alike in itertools.groupby(parts):
            if uptime and not repair:
                cause = f"is missing for the station {shown(names[len(stations)])}, which fails."
                raise Fault("model.repair", f"{cause} Give it one, or give one for all.")
            failures = Failures(uptime, repair) if uptime else None
            stations += [Station(service, machines, failures)] * len([*alike])
        every = (Extra(key, self.per[key], self.default(key), own) for key, own in extras.items())
        return LineSpec(
            names, tuple(stations), buffers, arrivals, tuple(e for e in every if e.used)
        )

    def entries(
        self, settings: Settings, subject: str, length: tuple[int, Setting] | None = None
    ) -> tuple[Any, ...]:
        """Return a subject's checked value for each station, for each gap, or for the line."""
        stations, source = length or self.length(settings)
        count, setting = entry_count(self.per[subject], stations), settings.get(subject)
        value = setting.value if setting else self.default(subject)
        if not setting or not isinstance(value, tuple):
            return (value,) * count
        if len(value) != count:
            part = "gap between stations" if self.per[subject] == "gap" else "station"
            raise Fault(
                setting.where,
                f"has {len(value)} entries, but {source.where} gives {stations} stations. "
                f"Give a list of {count}, one for each {part}, or one value for all.",
            )
        return value

    def names(self, settings: Settings) -> tuple[str, ...]:
        """Return the stations' names, or else their numbers."""
        stations, source = self.length(settings)
        named = source.name == "stations" and isinstance(source.value, tuple)
        return source.value if named else _numbers(stations)

    def length(self, settings: Settings) -> tuple[int, Setting]:
        """Return the number of stations, and the setting that gives it."""
        if found := self.find_length(settings):
            return found
        fix = "Add a count, as in stations = 5, or a list of names."
        raise Fault("model.stations", f"is missing. {fix}")

    def find_length(self, settings: Settings) -> tuple[int, Setting] | None:
        """Return the number of stations and the setting that gives it, if any setting does."""
        for name in self.length_keys:
            setting = settings.get(name)
            if setting and isinstance(setting.value, tuple):
                entries = len(setting.value)
                return entries + 1 if self.per[name] == "gap" else entries, setting
            if setting and name == "stations":
                return setting.value, setting
        return None


def _most(machines: float | Levels) -> int:
    """Return the machines of a `Station`. A plain delay stands as one of very many."""
    if isinstance(machines, Levels):
        return machines.most
    return limits.MACHINES if machines == math.inf else int(machines)


def _per(value: Value) -> Per:
    if isinstance(value, PerStation):
        return "station"
    return "gap" if isinstance(value, PerGap) else "line"


@functools.lru_cache(maxsize=16)
def _numbers(count: int) -> tuple[str, ...]:
    return tuple(str(number) for number in range(1, count + 1))
