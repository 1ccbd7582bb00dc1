"""The result that users get: its tables, and the questions that its stored sketch answers."""

import warnings

import pyarrow as pa

from parsim.results import result


class Result(result.Result):
    """The tables of a finished run. `parsim.run` and `parsim.load` return one."""

    def quantile(self, level: float) -> pa.Table:
        """Return any quantile and its interval, with a row for each scenario and metric.

        It comes from the sketch that a `quantiles` study stores. Doubts are issued as warnings.
        """
        from parsim.studies.quantiles import questions

        return _warned(*questions.quantiles(self, [level]))

    def share_within(self, limit: float) -> pa.Table:
        """Return the share of observations at or below a limit, in the manner of `quantile`."""
        from parsim.studies.quantiles import questions

        return _warned(*questions.shares(self, [limit]))


def answering(run: result.Result) -> Result:
    """Return a run's tables as such a result."""
    return Result({name: run.table(name) for name in run.table_names}, run.info, run.directory)


def _warned(table: pa.Table, doubts: list[str]) -> pa.Table:
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=3)
    return table
