"""Warnings and notes as data. Nothing here is slow to import.

Each package words its findings in a `findings.py`, and those files together are the catalogue:

    @warning
    def queue_grows(*, station: str) -> str:
        '''Given when a queue has no steady state.'''
        return f"The queue before {station} keeps growing."

`queue_grows(station="press")` is then a `Finding` whose code is "queue_grows". A model or a study
outside parsim adds its own in the same way. Code goes by a finding's data, and never by its text.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Generic, Literal, ParamSpec

Severity = Literal["warning", "note"]
Values = ParamSpec("Values")

MOST_SCENARIOS = 1_000
"""A finding lists at most this many of its scenarios, and the winner of a selection."""


@dataclass(frozen=True)
class Finding:
    """A warning, which is a reason to doubt the answer, or a note on how it was found."""

    code: str
    """Which finding it is, such as "line_unstable"."""
    severity: Severity
    text: str
    """The finding as it is shown, with the first of its scenarios."""
    values: dict[str, Any] = field(default_factory=dict, hash=False)
    """The figures and names that the text is made from, as JSON."""
    scenarios: tuple[str, ...] = ()
    """The names of the scenarios that it is about. With none, it is about the whole job."""
    unlisted: int = 0
    """How many more scenarios it is about. The winner of a selection is never among them."""

    def is_about(self, scenario: str) -> bool:
        """Tell whether it is about the whole job, or lists this scenario."""
        return not self.scenarios or scenario in self.scenarios

    def at(self, place: str) -> "Finding":
        """Return the finding with its place, such as a key or a file, before its text."""
        return replace(self, text=f"{place}: {self.text}", values=self.values | {"place": place})

    def as_json(self) -> dict[str, Any]:
        """Return the finding as `run.json` has it."""
        return vars(self) | {"scenarios": list(self.scenarios)}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Finding":
        """Return the finding that `as_json` gave."""
        return replace(cls(**stored), scenarios=tuple(stored["scenarios"]))


class Wording(Generic[Values]):
    """An entry of the catalogue. Calling it with values, by keyword, gives the finding."""

    def __init__(self, sentence: Callable[Values, str], severity: Severity) -> None:
        self._sentence = sentence
        self.code, self.__doc__ = sentence.__name__, sentence.__doc__
        self.severity = severity

    def __call__(self, *args: Values.args, **values: Values.kwargs) -> Finding:
        """Return the finding, with its values as JSON."""
        return Finding(self.code, self.severity, self._sentence(*args, **values), _as_json(values))


def _as_json(value: Any) -> Any:
    """NumPy's values become Python's, infinity and NaN None, and what else JSON lacks text."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {_as_json(str(key)): _as_json(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [*map(_as_json, value)]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, int):
        return value
    return str(value).encode(errors="backslashreplace").decode()  # A path may not be Unicode.


def warning(sentence: Callable[Values, str]) -> Wording[Values]:
    """Declare a warning. The function's name is its code, and its docstring says when it holds."""
    return Wording(sentence, "warning")


def note(sentence: Callable[Values, str]) -> Wording[Values]:
    """Declare a note. The function's name is its code, and its docstring says when it holds."""
    return Wording(sentence, "note")


def texts(findings: Iterable[Finding], severity: Severity) -> list[str]:
    """Return the texts of the warnings, or of the notes."""
    return [finding.text for finding in findings if finding.severity == severity]
