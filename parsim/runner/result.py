"""The result that users get: its tables, its report, and what its stored sketch answers."""

import warnings
from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from parsim.core.findings import Finding
from parsim.core.work import Task
from parsim.report import page
from parsim.report.chart import Chart
from parsim.results import result
from parsim.runner.answer import shareable
from parsim.studies.job import AnyJob
from parsim.studies.pictures import picture_tasks


class Result(result.Result):
    """The tables of a finished run. `parsim.run` and `parsim.load` return one."""

    _job: AnyJob | None = None
    """A run that was not stored makes the rest of its pictures when they are first asked for."""
    _pilots: Sequence[Task] = ()

    @property
    def charts(self) -> dict[str, Chart]:
        """The report's pictures, by name. A notebook shows one, and `save` writes it as SVG."""
        return page.charts(shareable(self._drawn()))

    def _repr_html_(self) -> str:
        return page.fragment(shareable(self._drawn()))

    def _drawn(self) -> "Result":
        for task in self._pending():
            result.pictures_of(self).update(task.function(*task.args))
        self._pilots = ()
        return self

    def _pending(self) -> Sequence[Task]:
        if self._job:
            self._pilots, self._job = picture_tasks(self._job, self), None
        return self._pilots

    def __getstate__(self) -> dict[str, Any]:
        """Its tasks can be pickled, and its job cannot."""
        self._pending()
        return vars(self)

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


def for_users(run: result.Result, job: AnyJob | None = None) -> Result:
    """Return a run as such a result. Its `job` gives the pictures that it lacks."""
    whole = Result(result.tables_of(run), run.info, run.directory, result.pictures_of(run))
    whole._job = job
    return whole


def _warned(table: pa.Table, findings: list[Finding]) -> pa.Table:
    for finding in findings:
        warnings.warn(finding.text, stacklevel=3)
    return table
