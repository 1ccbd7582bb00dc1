"""The files that a run's python model has opened, on which its stored work rests.

They are known only as it runs. Each goes into a log before any outcome that rests on it is stored.
See `work.opened` for their names and digests.
"""

import contextlib
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from parsim.core import work
from parsim.errors import ParsimError
from parsim.results.stored import writing

_LOG = "opened.jsonl"


class OpenedFiles:
    """The files that the model has opened, in this run and in earlier runs in its directory."""

    def __init__(self, directory: Path | None) -> None:
        self._directory = directory
        self.known: dict[str, str | None] = {}
        """The digest of each file by its name, or None if the model has written the file."""
        if directory is None:
            return
        with contextlib.suppress(OSError):
            for line in (directory / _LOG).read_bytes().splitlines():
                with contextlib.suppress(ValueError, TypeError):  # A crash may have torn it.
                    self.known.update(json.loads(line))

    @property
    def inputs(self) -> dict[str, str]:
        """The digest of each file that the model has read, and never written."""
        return {name: digest for name, digest in sorted(self.known.items()) if digest is not None}

    def add(self, files: Mapping[str, str | None]) -> None:
        """Add the files that a task opened. Raise `ParsimError` if another saw other content."""
        known = self.known
        new = {
            name: digest
            for name, digest in files.items()
            if name not in known or known[name] not in (None, digest)
        }
        if changed := [name for name in new if new[name] is not None and name in known]:
            raise ParsimError(
                f"{shown(changed[0])} has changed during the run, or differs between nodes, so the "
                "replications are not all of one model. Put it back, or start a new run."
            )
        known |= new
        if new and self._directory:
            with writing(self._directory), (self._directory / _LOG).open("a") as log:
                log.write("\n" + json.dumps(new))
                log.flush()
                os.fsync(log.fileno())


def shown(name: str) -> str:
    """Return a file's name for the user."""
    return name.removeprefix("./").encode(errors="backslashreplace").decode()


def differing(files: Mapping[str, str | None], folder: str | None) -> list[str]:
    """Return the files that are no longer as they were read. `folder` is the model's."""
    changed = []
    for name, digest in files.items():
        path = name if name.startswith("./") else os.path.join(folder or "", name)
        if digest is not None and digest != work.file_digest(path):
            changed.append(shown(name))
    return changed


def changed_since(directory: Path, info: Mapping[str, Any], folder: str | None) -> list[str]:
    """Return the files of a directory's earlier runs that now differ."""
    listed = info.get("opened")
    then = (listed if isinstance(listed, dict) else {}) | OpenedFiles(directory).known
    return differing(then, folder)
