"""The paths of the files that a job names."""

import os
import re
import unicodedata
from collections.abc import Collection
from pathlib import Path, PureWindowsPath

from parsim.core.words import shown
from parsim.errors import Fault


class Folders:
    """Where relative paths start: at the job file, or for `--set` at the working directory."""

    def __init__(self, folder: Path, overridden: Collection[str] = ()) -> None:
        self._folder, self._overridden = folder, tuple(overridden)
        self.sheet = folder
        """The paths in a sheet of scenarios start at that sheet."""

    def of_key(self, key: str) -> Path:
        """Return the folder for the value of one of the job's own keys."""
        return Path() if self.overridden(key) else self._folder

    def overridden(self, key: str) -> bool:
        """Tell whether a key's value is from `--set`."""
        return any(re.match(rf"{re.escape(k)}\b", key) for k in self._overridden)

    def of_time(self, key: str) -> Path:
        """Return the folder for a time, which may be in a sheet of scenarios."""
        return self.sheet if key.startswith("scenarios") else self.of_key(key)


def file_path(key: str, name: str, folder: Path) -> Path:
    """Return the absolute path of a file that a job names, perhaps as Windows writes it."""
    if any(unicodedata.category(c) in ("Cc", "Cs") for c in name):
        raise Fault(
            key,
            f"the file {shown(name)} has a control character, as a backslash between double "
            "quotes gives. Write the path with / instead.",
        )
    windows = PureWindowsPath(name)
    path = Path(os.path.expanduser(windows.as_posix()))
    if windows.is_absolute() and not path.is_absolute():
        raise Fault(
            key,
            f"{shown(name)} is on a Windows drive, which this system does not have. Give a path "
            "from the job file, or under WSL one such as /mnt/c/...",
        )
    path = folder / path
    return Path(os.path.realpath(path.parent), path.name)
