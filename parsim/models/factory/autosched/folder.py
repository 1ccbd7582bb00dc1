"""The folder of a data set: its files, and the findings about them."""

import os
from collections import deque
from collections.abc import Iterable
from pathlib import Path

from parsim.core.findings import Finding
from parsim.core.words import shown
from parsim.errors import Fault
from parsim.kernels.random.distributions import Distribution
from parsim.models.factory.autosched import findings
from parsim.sheets.column import Choices
from parsim.sheets.sheet import Sheet
from parsim.sheets.source import open_sheet

DEPTH = 4
FOLDERS = 1000
"""How far down, and in how many folders, a data set is looked for."""
WARNINGS = 40

_MARKS = {"options.def", "part.txt", "tool.txt", "tool.txt.1l"}


def listed(names: Iterable[str], most: int = 8) -> str:
    """Return the first few of some names, safe to print."""
    every = list(names)
    rest = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(map(shown, every[:most])) + rest


class Folder:
    """Opens a data set's files, and gathers its findings."""

    def __init__(self, key: str, path: Path, choices: Choices) -> None:
        self.key, self.choices = key, choices
        self.unused = {*choices.given}
        """The entries of `columns` that have headed no column so far."""
        self.found: list[Finding] = []
        """The findings that are not counted by `warn`."""
        self.inputs: dict[str, str] = {}
        self.comment = "~"
        self.distributions: dict[Distribution, Distribution] = {}
        """One object for all that are equal."""
        self.spellings: dict[tuple[str, str], str] = {}
        """How each area, location and setup was first written."""
        self._warnings: dict[Finding, tuple[str, int]] = {}
        self.path = self._locate(path)
        self.names = _entries(self.path)[0]

    def _locate(self, path: Path) -> Path:
        if not os.path.isdir(path):
            where = shown(str(path) if len(str(path)) <= 55 else "..." + str(path)[-52:])
            if os.path.exists(path):
                cause = "is a file. Name the data set's folder; if it is an archive, unpack it."
            else:
                cause = "is not there. Name the folder that holds the data set's tool.txt."
            raise Fault(self.key, f"{where} {cause}")
        found = _data_sets(path)
        if not found:
            raise Fault(
                self.key,
                f"{shown(path.name or str(path))} has no options.def, part.txt or tool.txt that "
                "can be read. Name the folder of an AutoSched data set, such as SMT2020's HVLM.",
            )
        below = [folder.relative_to(path).as_posix() for folder in found]
        if len(found) > 1:
            raise Fault(
                self.key,
                f"{shown(path.name or str(path))} holds {len(found)} data sets. "
                f"Add one of these folders to the path: {listed(below)}.",
            )
        if found[0] != path:
            self.found.append(findings.data_in_subfolder(folder=shown(below[0])))
        return found[0]

    def find(self, name: str) -> Path | None:
        """Return a file that was named on Windows, where case does not count."""
        name = name.replace("\\", "/")
        if os.path.lexists(self.path / name):
            return self.path / name
        base = name.rpartition("/")[2].lower()
        for wanted in (base, base + ".1l"):  # The ASCII copy has tool.txt.1l.
            alike = [other for other in self.names if other.lower() == wanted]
            if len(alike) > 1:
                raise Fault(self.key, f"{listed(alike)} differ only in case. Keep one of them.")
            if alike:
                return self.path / alike[0]
        return None

    def open(self, path: Path) -> Sheet:
        """Return a file's rows."""
        sheet = open_sheet(self.key, path, lambda _: True)
        self.inputs[Path(os.path.relpath(path, self.path)).as_posix()] = sheet.digest()
        return sheet

    def warn(self, place: str, warning: Finding) -> None:
        """Add a warning. Its repeats are counted."""
        first, count = self._warnings.get(warning, (place, 0))
        self._warnings[warning] = first, count + 1

    def findings(self) -> tuple[Finding, ...]:
        """Return the findings, with each repeated warning once, at its first place."""
        counted = [
            warning.at(f"{place} (and {count - 1:,} more like it)" if count > 1 else place)
            for warning, (place, count) in self._warnings.items()
        ]
        if (more := len(counted) - WARNINGS) > 0:
            counted[WARNINGS:] = [findings.more_data_warnings(count=more)]
        return (*self.found, *counted)


def _entries(path: Path) -> tuple[list[str], list[str]]:
    """Return the names of a folder's files and of its folders, but for hidden ones."""
    _, folders, files = next(os.walk(path), ("", [], []))
    files, folders = (
        sorted(name for name in names if not name.startswith((".", "__MACOSX")))
        for names in (files, folders)
    )
    return files, folders


def _data_sets(top: Path) -> list[Path]:
    found, waiting = [], deque([(top, 0)])
    for _ in range(FOLDERS):
        if not waiting:
            break
        path, depth = waiting.popleft()
        files, folders = _entries(path)
        if _MARKS.intersection(map(str.lower, files)):
            found.append(path)
        elif depth < DEPTH:
            waiting += [(path / name, depth + 1) for name in folders]
    return sorted(found)
