"""Warnings and notes about some of a job's scenarios, which may be a million."""

from typing import Any

import numpy as np

from parsim.space.scenarios import Scenarios

_MOST_NAMES = 20


class Remarks:
    """Warnings and notes, in order. Each warning is said once, with the scenarios it is about."""

    def __init__(self, scenarios: Scenarios) -> None:
        self._scenarios = scenarios
        self._about: dict[str, list[Any]] = {}
        self.notes: list[str] = []

    def warn(self, text: str, about: Any) -> None:
        """Warn of the scenarios with these numbers, if there are any."""
        if len(about):
            self._about.setdefault(text, []).append(about)

    def warn_where(self, text: str, mask: Any) -> None:
        """Warn of the scenarios where a mask holds."""
        self.warn(text, np.flatnonzero(mask))

    def warn_all(self, text: str) -> None:
        """Warn of the whole job."""
        self.warn(text, np.arange(len(self._scenarios)))

    @property
    def warnings(self) -> list[str]:
        """The warnings, as they are shown."""
        return [text + self._named(np.concatenate(about)) for text, about in self._about.items()]

    def _named(self, numbers: Any) -> str:
        if len(numbers) == len(self._scenarios):
            return ""
        names = [self._scenarios.name(i) for i in numbers[:_MOST_NAMES].tolist()]
        if len(numbers) > _MOST_NAMES:
            names.append(f"and {len(numbers) - _MOST_NAMES:,} more")
        return f" Scenarios: {'; '.join(names)}."
