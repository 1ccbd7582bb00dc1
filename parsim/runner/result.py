"""The result that users get: its tables, its report, and what its stored sketch answers."""

import warnings

import pyarrow as pa

from parsim.core.findings import Finding
from parsim.core.work import Task
from parsim.report import page
from parsim.report.chart import Chart
from parsim.results import result
from parsim.runner.answer import shareable


class Result(result.Result):
    """The tables of a finished run. `parsim.run` and `parsim.load` return one."""

    _pilots: Task | None = None
    """A run that was not stored makes the rest of its pictures when they are first asked for."""

    @property
    def charts(self) -> dict[str, Chart]:
        """The report's pictures, by name. A notebook shows one, and `save` writes it as SVG."""
        return page.charts(shareable(self._drawn()))

    def _repr_html_(self) -> str:
        return page.fragment(shareable(self._drawn()))

    def _drawn(self) -> "Result":
        if task := self._pilots:
            result.pictures_of(self).update(task.function(*task.args))
            self._pilots = None
        return self

    def quantile(self, level: float) -> pa.Table:
        """Return any quantile and its interval, with a row for each scenario and metric.

        It comes from the sketch that a `quantiles` study stores. Any warning is issued as Python's.
        """
        from parsim.studies.quantiles import questions

        return _warned(*questions.quantiles(self, [level]))

    def share_within(self, limit: float) -> pa.Table:
        """Return the share of observations at or below a limit, in the manner of `quantile`."""
        from parsim.studies.quantiles import questions

        return _warned(*questions.shares(self, [limit]))


def for_users(run: result.Result, pilots: Task | None = None) -> Result:
    """Return a run as such a result. `pilots` gives the pictures that it lacks."""
    whole = Result(result.tables_of(run), run.info, run.directory, result.pictures_of(run))
    whole._pilots = pilots
    return whole


def _warned(table: pa.Table, findings: list[Finding]) -> pa.Table:
    for finding in findings:
        warnings.warn(finding.text, stacklevel=3)
    return table
