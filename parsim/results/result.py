"""The answer to a job."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from parsim.core.findings import Finding, texts
from parsim.errors import InputError

if TYPE_CHECKING:
    import pyarrow as pa


class Result:
    """The tables of a finished run. Users get the subclass in `runner.result`."""

    def __init__(
        self,
        tables: Mapping[str, "pa.Table"],
        info: dict[str, Any],
        directory: Path | None = None,
        pictures: dict[str, Any] | None = None,
    ) -> None:
        self._tables = dict(tables)
        self._pictures = pictures or {}
        self.info = info
        """What `run.json` holds: the job, versions, timings and findings."""
        self.directory = directory
        """Where the run is stored, or None if it is not stored."""

    @property
    def summary(self) -> "pa.Table":
        """A row for each scenario and metric: the estimate and its interval."""
        return self.table("summary")

    @property
    def table_names(self) -> tuple[str, ...]:
        """The names that `table` accepts."""
        return tuple(self._tables)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The texts of the warnings, which are reasons to doubt the answer."""
        return tuple(self.info["warnings"])

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The warnings and notes as data: each has a code, its scenarios and its values."""
        return tuple(map(Finding.from_json, self.info["findings"]))

    def table(self, name: str) -> "pa.Table":
        """Return a table by its name."""
        if name not in self._tables:
            run = self.directory or "This run"
            raise InputError(
                f"{run} has no table {name!r}. Choose from: {', '.join(self._tables)}."
            )
        return self._tables[name]

    def __repr__(self) -> str:
        warned = f"; {len(self.warnings)} warning(s)" if self.warnings else ""
        return f"<parsim.Result: {', '.join(self._tables)}{warned}>"


# These are functions, because every method of a result is part of the public interface.


def recorded(findings: Sequence[Finding]) -> dict[str, Any]:
    """Return the keys of `run.json` that hold a run's findings, as text and as data."""
    return {
        "warnings": texts(findings, "warning"),
        "notes": texts(findings, "note"),
        "findings": [finding.as_json() for finding in findings],
    }


def add_finding(result: Result, finding: Finding) -> None:
    """Add a finding to a result. A stored run is left as it is."""
    result.info.update(recorded([*result.findings, finding]))


def tables_of(result: Result) -> dict[str, "pa.Table"]:
    """Return every table, by name."""
    return dict(result._tables)


def pictures_of(result: Result) -> dict[str, Any]:
    """Return the data that the report draws besides the tables. Callers may add to the dict."""
    return result._pictures
