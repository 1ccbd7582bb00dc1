"""Gathers a study's findings about a job's scenarios, which may be a million."""

from dataclasses import replace
from typing import Any

import numpy as np

from parsim.core.findings import MOST_SCENARIOS, Finding
from parsim.space.scenarios import Scenarios

_MOST_IN_TEXT = 20


class Collector:
    """Findings, in order. Those with the same text become one, which has all their scenarios."""

    def __init__(self, scenarios: Scenarios) -> None:
        self._scenarios = scenarios
        self._found: dict[str, tuple[Finding, list[Any]]] = {}
        """By its text, each finding and the batches of scenario numbers that it was added with."""
        self._of_whole_job: set[str] = set()

    def add(self, finding: Finding, scenarios: Any = None) -> None:
        """Add a finding about the whole job, or else about some scenarios, by their numbers."""
        if scenarios is None:
            self._of_whole_job.add(finding.text)
        elif not len(scenarios):
            return
        self._found.setdefault(finding.text, (finding, []))[1].append(scenarios)

    def add_where(self, finding: Finding, mask: Any) -> None:
        """Add a finding about the scenarios where a mask holds, if there are any."""
        self.add(finding, np.flatnonzero(mask))

    def has(self, finding: Finding, scenario: int) -> bool:
        """Tell whether a finding has been added for this scenario, or for the whole job."""
        if finding.text not in self._found:
            return False
        numbers = self._numbers(finding.text)
        return numbers is None or scenario in numbers

    def findings(self, winner: int | None = None) -> list[Finding]:
        """Return the findings with their scenarios. Any that is about the `winner` lists it."""
        return [self._named(finding, winner) for finding, _ in self._found.values()]

    def _numbers(self, text: str) -> Any:
        """Return the scenarios that a finding is about, or None for all."""
        if text in self._of_whole_job:
            return None
        numbers = np.unique(np.concatenate(self._found[text][1]))
        return None if len(numbers) == len(self._scenarios) else numbers

    def _named(self, finding: Finding, winner: int | None) -> Finding:
        if (numbers := self._numbers(finding.text)) is None:
            return finding
        listed = numbers[:MOST_SCENARIOS].tolist()
        if winner is not None and winner in numbers[MOST_SCENARIOS:]:
            listed.append(winner)
        names = [*map(self._scenarios.name, listed)]
        in_text = names[:_MOST_IN_TEXT]
        if len(numbers) > _MOST_IN_TEXT:
            in_text.append(f"and {len(numbers) - _MOST_IN_TEXT:,} more")
        text = f"{finding.text} Scenarios: {'; '.join(in_text)}."
        unlisted = len(numbers) - len(names)
        return replace(finding, text=text, scenarios=tuple(names), unlisted=unlisted)
