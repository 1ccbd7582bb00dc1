"""What the rest of a selection will cost, and whether it can finish."""

import math

from parsim.core.words import duration
from parsim.errors import InputError
from parsim.keys.limits import QUANTILE_ERROR
from parsim.stats.selection.steps import Step
from parsim.studies.rounding import rounded
from parsim.studies.select.spec import SelectSpec

_LONG_SECONDS, _MANY = 10.0, 10_000


class Outlook:
    """Looks ahead at each step. Its news depends on the clock, but a refusal on counts alone."""

    def __init__(self, source: str, study: SelectSpec, workers: int) -> None:
        self._source, self._study, self._workers = source, study, workers
        self._announced, self._warned = 0.0, False

    def before(self, step: Step, batch: int, spent: int, total: int, pace: float | None) -> str:
        """Return any news, before a step of `total` replications that take `pace` seconds each.

        `spent` have been run. Raise `InputError` if the procedure would go past `max_replications`.
        """
        more, least, tied = (batch * number for number in step.forecast)
        least = max(least, batch * max(want.observations.stop for want in step.wants))
        cap, news = self._study.max_replications or math.inf, []
        if least > cap:
            raise self._refusal(least, tied, cap)
        sure = self._study.runs * self._study.scenarios - spent
        more = max(total, sure, min(more, cap * self._study.scenarios))
        if pace and more > 2 * self._announced and more * pace > _LONG_SECONDS:
            self._announced = more
            cores = f"{self._workers} cores" if self._workers > 1 else "one core"
            news.append(
                f"Estimated cost from here: about {_about(rounded(more))} replications, or "
                f"{duration(more * pace / self._workers)} on {cores}.{self._quicker()}"
            )
        if tied > cap and not self._warned and pace and cap * pace > _LONG_SECONDS:
            self._warned = True
            news.append(
                f"If the leaders are tied, this delta is too small to finish: they would need "
                f"{_about(tied)} replications each, and the limit is {cap:,}."
            )
        return "\n".join(news)

    def at_first(self, fewest: float) -> None:
        """Raise `InputError` if a scenario may not have the replications for its rare events."""
        study = self._study
        if study.batch or study.scenarios == 1 or fewest <= (study.max_replications or math.inf):
            return
        need = f"needs {_about(fewest)} replications to show its rare failures or its longest times"
        if study.of_finalists:
            raise InputError(
                f"{self._source}: study.{study.length_key}: A finalist {need}, and the limit is "
                f"{study.max_replications:,}. Make each replication longer."
            )
        raise InputError(
            f"{self._source}: study.max_replications: {study.max_replications:,} is too few. A "
            f"scenario {need}. Make study.{study.length_key} greater, or raise the limit. "
            "Or give batch = 1, for an answer that may miss them."
        )

    def after_first(self, best: float) -> None:
        """Raise `InputError` if delta is lost in the rounding of a quantile of about this size."""
        study, finest = self._study, QUANTILE_ERROR * abs(best)
        if study.budget or study.scenarios == 1:
            return
        if study.levels and study.delta and study.delta < finest:
            raise InputError(
                f"{self._source}: study.delta: {study.delta:g} is finer than {study.metric} can "
                f"be told apart. That is about {rounded(abs(best)):g}, and is kept to within "
                f"{QUANTILE_ERROR:.1%}. Give a delta of {rounded(1.5 * finest):g} or more."
            )

    def _quicker(self) -> str:
        """Kim and Nelson's cost grows as delta shrinks, however far apart the scenarios are."""
        if self._study.scenarios > _MANY:
            return f" Fewer than its {self._study.scenarios:,} scenarios would be quicker."
        if self._study.procedure in ("kn", "knockout"):
            return ' If the best leads by far more than delta, procedure = "champion" is quicker.'
        return ""

    def _refusal(self, least: float, tied: float, cap: float) -> InputError:
        study = self._study
        assert study.delta
        if tied <= cap and not study.of_finalists:
            return InputError(
                f"{self._source}: study.max_replications: {cap:,} is too few. The next step takes "
                f"a scenario to {least:,.0f} replications. Raise it, or raise study.delta."
            )
        most = max(least, tied)
        enough = rounded(1.2 * study.delta * math.sqrt(most / cap))
        more = "" if study.of_finalists else " raise study.max_replications,"
        return InputError(
            f"{self._source}: study.delta: {study.delta:g} is too small to finish. A scenario "
            f"could need {_about(most)} replications, and the limit is {cap:,}. Give a delta of "
            f"{enough:g} or more,{more} or make each replication longer. "
            f"A budget in place of delta gives an answer without a guarantee.{self._quicker()}"
        )


def _about(count: float) -> str:
    return f"{rounded(count) if count > 1e4 else count:,.0f}" if count < 1e12 else f"{count:.2g}"
