"""The answer of a `quantiles` study."""

from typing import Any

from parsim.core.figures import figure
from parsim.core.words import some_of
from parsim.kernels.tap.plan import MOST_KEPT
from parsim.report.document import Block
from parsim.studies.answer.model import Leading
from parsim.studies.answer.view import View
from parsim.studies.job import JobSpec
from parsim.studies.quantiles.estimators import BOX_COX, ESTIMATORS, ORDER, SKETCH
from parsim.studies.quantiles.spec import QuantilesSpec
from parsim.studies.replicate.answer import ReplicateAnswer


class QuantilesAnswer(ReplicateAnswer):
    """Estimates of quantiles, with the estimators side by side."""

    def check(self, job: JobSpec[Any, QuantilesSpec]) -> list[str]:
        levels, estimators = some_of([*map(repr, job.study.quantiles)], 12), job.study.estimator
        texts = [f"Quantiles: {levels}, by {some_of(estimators, 6)}."]
        if len(estimators) > 1:
            texts[0] += " The first gives the summary."
        if ORDER in estimators:
            texts.append(f"order keeps every observation, up to a limit of {MOST_KEPT:,}.")
        if BOX_COX in estimators:
            texts.append(
                f"{BOX_COX} adds pilot replications of each scenario, to choose its power."
            )
        return texts

    def leading(self, view: View) -> Leading:
        """Return the last quantile, and of the whole model sooner than of one product."""
        levels = [
            name for name, row in view.metrics.items() if row["method"].startswith(ESTIMATORS)
        ]
        levels = [name for name in levels if "[" not in name] or levels
        return self.model.leading(levels[-1:]) if levels else super().leading(view)

    def figures(self, view: View) -> list[Block]:
        rows, _ = self.model.overall(view, "quantiles")
        estimators = {row["estimator"] for row in rows}
        if estimators <= {SKETCH}:
            return super().figures(view)
        cells = []
        for i, row in enumerate(rows[: len(rows) - len(rows) % len(estimators)]):
            about = view.about(row) | {"level": repr(row["level"])}
            if i % len(estimators):
                about |= {"metric": "", "level": ""}
            scaled = view.scaled(row, ("estimate", "low", "high"), row["metric"])
            own = view.estimate(scaled | {"method": "", "n": 0})
            against = (
                "" if row["estimator"] == SKETCH else figure(row["relative_difference"], "+.2%")
            )
            cells.append(
                {**about, "estimator": row["estimator"], **own, "against the sketch": against}
            )
        return [*super().figures(view), view.table("quantiles", cells, "level", "estimator")]
