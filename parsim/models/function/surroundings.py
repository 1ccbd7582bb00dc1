"""What a model's file may set up for its whole process when it is imported."""

import contextlib
import logging
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from parsim.models.function.ownership import installed


class Surroundings:
    """The import path, working directory and log handlers of a model in the folder `root`."""

    def __init__(self, root: Path) -> None:
        self._root = str(root)
        self._added: list[str] = []
        self._directory: str | None = None
        self._handlers: set[tuple[logging.Logger, logging.Handler]] = set()
        self._outer_path: list[str] = []
        self._outer_directory = ""

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        """Have the model's path and directory in a `with` block, and the caller's after it."""
        path, self._outer_path, self._outer_directory = sys.path, sys.path[:], os.getcwd()
        try:
            sys.path += [*self._added, self._root]  # The folder may hold compiled modules.
            os.chdir(self._directory or os.curdir)
            yield
        finally:
            self._added = self._additions()
            sys.path, path[:] = path, self._outer_path
            self._directory = None if os.getcwd() == self._outer_directory else os.getcwd()
            os.chdir(self._outer_directory)

    @contextlib.contextmanager
    def importing(self) -> Iterator[None]:
        """Undo the last import's work, or each would add a directory level or an open log file."""
        sys.path[:] = [*self._outer_path, self._root]
        os.chdir(self._outer_directory)
        for logger, handler in self._handlers:
            logger.removeHandler(handler)
            handler.close()
        before = _handlers()
        try:
            yield
        finally:
            self._handlers = _handlers() - before

    def folders(self) -> list[Path]:
        """Return the model's folder, and those that it has added to the import path."""
        added = [Path(entry).resolve() for entry in self._additions()]
        return [Path(self._root), *(folder for folder in added if not installed(str(folder)))]

    def _additions(self) -> list[str]:
        before = (*self._outer_path, self._root)
        return list(dict.fromkeys(str(entry) for entry in sys.path if entry not in before))


def _handlers() -> set[tuple[logging.Logger, logging.Handler]]:
    loggers = [logging.root, *logging.root.manager.loggerDict.values()]
    return {
        (logger, handler)
        for logger in loggers
        if isinstance(logger, logging.Logger)
        for handler in logger.handlers
    }
