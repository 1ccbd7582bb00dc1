"""Exact quantiles: the least observation that has a given share of them at or below it."""

from collections.abc import Sequence

import numpy as np

from parsim.kernels.tally.reals import rank
from parsim.kernels.tap.tapped import Tapped
from parsim.stats.quantiles import Pooled, estimates_of, order_quantile
from parsim.stats.samples import Reals
from parsim.studies.quantiles.found import Found
from parsim.studies.quantiles.spec import QuantilesSpec


def quantiles(
    study: QuantilesSpec, tapped: Sequence[Tapped], section: int, each: bool
) -> list[Found]:
    """Return the study's quantiles in order, and if `each`, those of each replication."""
    levels, confidence = study.quantiles, study.confidence
    pooled: list[list[Pooled]] = []
    single: list[list[list[float]]] = []
    for own in tapped:
        whole, ends = np.concatenate([np.empty(0), *own.kept]), np.cumsum(own.sizes)[:-1]
        if each:
            single.append([_of_one(one, levels) for one in np.split(whole, ends)])
        sections = np.split(whole, ends[section - 1 :: section])
        whole = np.sort(whole)
        pooled.append(
            [order_quantile(whole, sections, rank(q, len(whole)), q, confidence) for q in levels]
        )
    values = np.array(single)
    return [
        Found(estimates_of(own), values[..., i] if each else None)
        for i, own in enumerate(zip(*pooled, strict=True))
    ]


def _of_one(observations: Reals, levels: Sequence[float]) -> list[float]:
    ordered, size = np.sort(observations), len(observations)
    return [ordered[rank(q, size) - 1] if size else np.nan for q in levels]
