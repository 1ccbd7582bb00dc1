"""A job's times: numbers, and distributions written as strings with named parameters."""

import dataclasses
import hashlib
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from parsim.core.findings import Finding
from parsim.core.units import SECONDS
from parsim.core.words import shown
from parsim.errors import Fault
from parsim.kernels.random.distributions import Distribution, Sample, constant
from parsim.keys import call, durations, families, findings, limits, values
from parsim.keys.distribution_text import EXAMPLE, lacking_units, numbers_of, read_call
from parsim.keys.files import Folders, file_path
from parsim.sheets.source import file_and_title

if TYPE_CHECKING:
    from parsim.keys.measured import TimesFile

_NOTICEABLE = 1e-3
"""A cut that moves a normal's mean by more than this share gets a warning."""
_MOST_WARNINGS = 100
"""A sheet of scenarios may have a million times."""


class _Time(NamedTuple):
    distribution: Distribution
    measured: dict[str, str] | None = None
    """An empirical time's parameters, with its file's absolute path."""


class Times:
    """Reads the times of one job: each text, and each column of a file, once."""

    def __init__(self, folders: Folders, unit: str | None = None) -> None:
        self.unit = unit
        """The job's unit of time, if it states one."""
        self._folders = folders
        self._findings: list[Finding] = []
        self._known: dict[tuple[str, Path], _Time] = {}
        self._columns: dict[TimesFile, Distribution] = {}
        self._bare: set[TimesFile] = set()
        """The columns that have numbers with no unit."""
        self._kept: tuple[str, str] | None = None
        """In a job with no unit: the first that a file has, and the file's name."""
        self._common = ""

    def findings(self) -> list[Finding]:
        """Return where a time may not be what its author meant, and notes on its file."""
        warnings = [found for found in self._findings if found.severity == "warning"]
        if (more := len(warnings) - _MOST_WARNINGS) > 0:
            warnings[_MOST_WARNINGS:] = [findings.more_time_warnings(count=more)]
        return warnings + [found for found in self._findings if found.severity == "note"]

    def files(self) -> list[Path]:
        """Return the files that times were read from."""
        return [*dict.fromkeys(file_and_title(source.path)[0] for source in self._columns)]

    def digests(self) -> list[str]:
        """Return a hash of each column of measured times."""
        return [time.sample.digest for time in self._columns.values() if time.sample]

    def inputs(self) -> dict[str, str]:
        """Return a hash of the times that were read from each file, by its name."""
        found: dict[str, set[str]] = {}
        for (path, *_), time in self._columns.items():
            found.setdefault(os.path.relpath(path, self._common), set()).add(repr(time.identity()))
        return {
            name: hashlib.sha256(repr(sorted(times)).encode()).hexdigest()
            for name, times in found.items()
        }

    def read(self, key: str, given: Any) -> Distribution:
        """Check a time. A `Distribution` is one that a scenario has scaled."""
        if isinstance(given, Distribution):
            return given
        if isinstance(given, str):
            return self._time(key, given).distribution
        if isinstance(given, bool) or not isinstance(given, int | float):
            raise Fault(key, f"{shown(given)} is not a time. {EXAMPLE}")
        return constant(families.time(key, given, zero=True))

    def keep_to(self, key: str, unit: str, name: str) -> None:
        """Check that a file is in the others' unit, in a job that has none to convert to."""
        first, other = self._kept = self._kept or (unit, name)
        if unit != first:
            raise Fault(
                key,
                f"{name} is in {unit}s, and {other} in {first}s. Add {durations.KEY} = "
                f'"{first}" at the top of the job: times are then converted to that.',
            )

    def check_under_heading(self, key: str, text: str, unit: str | None) -> None:
        """Refuse a checked time of a sheet, if its file may be in the `unit` that heads it."""
        given = self._measured(key, text)
        bare = given and _source(key, given) in self._bare
        if bare and unit in SECONDS and self.unit not in (None, unit):
            raise Fault(
                key,
                f"its file gives the times no unit, so they may be {unit}s as here, or "
                f"{self.unit}s as in the job. Put the unit in that file's heading, as in (s).",
            )

    def stored(self, key: str, text: str) -> str:
        """Return a checked time in a form that means the same in any directory."""
        measured = self._measured(key, text)
        return call.written("empirical", measured) if measured else text

    def label(self, key: str, text: str) -> str:
        """Return a checked time for a scenario's name, the same wherever the job's files are.

        A path starts from the directory that holds all the files read so far.
        """
        if measured := self._measured(key, text):
            file = os.path.relpath(measured["file"], self._common)
            return call.written("empirical", measured | {"file": file})
        return " ".join(text.split())

    def _measured(self, key: str, text: str) -> dict[str, str] | None:
        time = self._known.get((text, self._folders.of_time(key)))
        return time.measured if time else None

    def _time(self, key: str, text: str) -> _Time:
        place = text, self._folders.of_time(key)
        if place not in self._known:
            self._known[place] = self._parse(key, *place)
        return self._known[place]

    def _parse(self, key: str, text: str, folder: Path) -> _Time:
        if (number := values.number_in(text)) is not None:
            return _Time(self.read(key, number))
        if not isinstance(number := durations.bare(key, text, self.unit), str):
            return _Time(self.read(key, number))
        family, arguments = read_call(key, text)
        try:
            numbers = numbers_of(arguments, self.unit)
            shift = families.time("shift", numbers.pop("shift", 0), zero=True)
            forms = families.FORMS.get(family, {})
            built = [build(**numbers) for form, build in forms.items() if {*form} == {*numbers}]
        except Fault as fault:
            raise Fault(key, f"in {shown(text)}, the {fault.key} {fault.message}") from None
        measured = None
        if family == "empirical":
            measured = arguments | {"file": str(_path(key, arguments["file"], folder))}
            built = [self._column(key, _source(key, measured))]
        (time,) = built
        if shift:
            time = dataclasses.replace(time, shift=time.shift + shift, rate=None)
        check_mean(key, text, time)
        if self.unit and (bare := lacking_units(arguments, self.unit)):
            found = findings.bare_parameter_in_job_unit(
                time=shown(text), parameters=bare, unit=self.unit
            )
            self._findings.append(found.at(key))
        meant = numbers.get("mean", 0) + shift
        if time.family == "normal" and time.mean > meant * (1 + _NOTICEABLE):
            found = findings.normal_cut_at_zero(time=shown(text), meant=meant, mean=time.mean)
            self._findings.append(found.at(key))
        return _Time(time, measured)

    def _column(self, key: str, source: "TimesFile") -> Distribution:
        from parsim.keys.measured import read_measurements

        if source not in self._columns:
            path, found = source.path, read_measurements(key, source, self.unit)
            self._findings += [new for new in found.findings if new not in self._findings]
            if not found.unit:
                self._bare.add(source)
            elif not self.unit:
                name = ", ".join(filter(None, [path.name, source.column]))
                self.keep_to(key, found.unit, shown(name))
            ordered = tuple(sorted(found.groups[""]))
            self._columns[source] = (
                Distribution("empirical", sample=Sample(ordered))
                if ordered[0] < ordered[-1]
                else constant(ordered[0])
            )
            self._common = os.path.commonpath([self._common or path.parent, path.parent])
        return self._columns[source]


def _source(key: str, given: dict[str, str]) -> "TimesFile":
    from parsim.keys.measured import TimesFile  # Reading sheets is slow to import.

    unit = durations.read_unit(given["unit"], key) if "unit" in given else None
    return TimesFile(Path(given["file"]), given.get("column"), given.get("where"), unit)


def _path(key: str, name: str, folder: Path) -> Path:
    if not name.strip():
        raise Fault(key, 'has no file. Name one, as in "empirical(file=times.csv)".')
    return file_path(key, name, folder)


def check_mean(key: str, text: str, time: Distribution) -> None:
    """Refuse a time whose mean is out of bounds. `text` is how the job gave it."""
    least, most = limits.RATE
    if (time.random or time.mean) and not least * (1 - 1e-9) <= time.mean <= most * (1 + 1e-9):
        raise Fault(
            key,
            f"{shown(text)} has a mean of {time.mean:.3g}, outside the limits of {least:g} to "
            f"{most:g}. Check its parameters, or use another unit of time.",
        )
