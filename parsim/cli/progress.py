"""The progress bar, drawn on stderr when that is a terminal."""

import contextlib
import sys
from typing import TYPE_CHECKING

from parsim.runtime.pool import Watcher

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID


class Bar(Watcher):
    """Shows one stage at a time, and vanishes when closed."""

    def __init__(self) -> None:
        self._display: Progress | None = None
        self._stage: TaskID | None = None

    def begin(self, stage: str, cost: float | None) -> None:
        """Replace the bar with that of a new stage."""
        if not sys.stderr.isatty():
            return
        if self._display is None:
            self._display = _display()
            self._display.start()
        if self._stage is not None:
            self._display.remove_task(self._stage)
        self._stage = self._display.add_task(stage, total=cost)

    def advance(self, cost: float) -> None:
        """Move the bar on."""
        if self._display is not None and self._stage is not None:
            self._display.advance(self._stage, cost)

    def tell(self, news: str) -> None:
        """Print some news, even where there is no bar."""
        self.close()
        print(news, file=sys.stderr, flush=True)

    def close(self) -> None:
        """Take the bar off the screen."""
        if self._display is not None:
            self._display.stop()
        self._display = self._stage = None


def progress_bar() -> "contextlib.closing[Bar]":
    """Return a bar for the length of a `with` block."""
    return contextlib.closing(Bar())


def _display() -> "Progress":
    from rich.console import Console
    from rich.progress import Progress

    return Progress(
        console=Console(stderr=True),
        transient=True,
        refresh_per_second=5,
        redirect_stdout=False,
        redirect_stderr=False,
    )
