"""A plant's metrics: those of all its lots, and then each product's."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from parsim.kernels.tally import sketch
from parsim.kernels.tally.block import quantile_name
from parsim.models.event_engine import findings
from parsim.models.plant import steady
from parsim.stats.samples import Mask, Reals, quotient
from parsim.studies.collector import Collector
from parsim.studies.replicate.metrics import Metric, quantiles, ratio, seldom_counted, trials_of
from parsim.studies.replicate.spec import ReplicateSpec
from parsim.studies.replicate.store import ReplicationStore

_RATIOS = {
    "throughput": ("finished{}", "elapsed"),
    "wip": ("area{}", "elapsed"),
    "cycle_time": ("held{}", "timed{}"),
    "on_time": ("on_time{}", "dated{}"),
    "wait_outside": ("kept_out{}", "timed{}"),
    "customer_time": ("ordered{}", "timed{}"),
    "scrap": ("scrapped{}", "elapsed"),
}
"""A product's label goes in the braces."""
_RATES = {"throughput", "scrap"}
_MAY_BE_RARE = {"scrap", "wait_outside"}
"""These may be all but 0, so the number of replications does not wait for them."""
_RARE = 0.1
"""A product is rare if it finishes under this part of an equal share of the lots."""


def ratio_of(metric: str) -> list[str]:
    """Return the two values whose ratio a metric is, or none if it is a quantile."""
    name, bracket, rest = metric.partition("[")
    return [key.format(bracket + rest) for key in _RATIOS.get(name, ())]


def _terms(metric: str, values: Mapping[str, Reals]) -> tuple[Reals, Reals]:
    """Return what a ratio divides. A shift's rates are over its equal share of the calendar.

    Its own length would add no knowledge but much spread, as one shift has the weekend after it.
    """
    above, below = (values[key] for key in ratio_of(metric))
    if "period" in values and metric.partition("[")[0] in _RATES:
        below = np.where(np.isnan(values["period"]), below, values["period"])
    return above, below


def each(study: ReplicateSpec, values: Mapping[str, Reals]) -> dict[str, Reals]:
    """Return the value of each of the `metrics` in each replication."""
    found = {}
    for label in ["", *_finished(values)]:
        for name in _RATIOS:
            if ratio_of(name + label)[0] in values:
                found[name + label] = quotient(*_terms(name + label, values))
        for name in (quantile_name("cycle_time", level) + label for level in study.quantiles):
            found[name] = values[name]
    return found


def metrics(
    study: ReplicateSpec,
    store: ReplicationStore,
    by_chance: Mask,
    drawn: Mapping[str, Mask],
    unused: Collection[str],
) -> dict[str, Metric]:
    """Return the metrics by name. `by_chance` marks the scenarios where chance makes lots late.

    `drawn` marks, by each product's label, those in which it is released at random times. The
    `unused` metrics are left out.
    """
    values, found = store.values, {}
    lots = _finished(values)
    # A lone product's metrics are the plant's, and are not warned of twice.
    alone = sum(~np.isnan(own) for own in lots.values()) == 1
    rare = _rare(lots)
    for label in ["", *lots]:
        own = {}
        for name in _RATIOS:
            if ratio_of(name + label)[0] in values and name not in unused:
                above, below = _terms(name + label, values)
                own[name] = ratio(study, above, below)._replace(missing=np.isnan(above[:, 0]))
        if study.quantiles:
            tick, timed = values["tick"][:, 0], values[f"timed{label}"]
            pooled = quantiles(study, store, "cycle_time", sketch.merged, tick, label)
            for name, metric in pooled.items():
                metric = metric.lacking(seldom_counted(study, timed))
                own[name.removesuffix(label)] = metric._replace(missing=np.isnan(timed[:, 0]))
        if label in drawn:  # To have seen none of its lots does not show that there are none.
            unseen = drawn[label] & (lots[label] == 0)
            own = steady.withheld(own, unseen)
        if share := own.get("on_time"):
            trials = np.where(by_chance, trials_of(study, share.each), 0.0)
            own["on_time"] = share._replace(least=0.0, most=1.0, trials=trials)
        for name, metric in own.items():
            found[name + label] = metric._replace(aside=alone | rare[label] if label else None)
    for name in found.keys() & _MAY_BE_RARE:
        found[name] = found[name]._replace(aside=np.ones(len(values["elapsed"]), np.bool_))
    return found


def check_products(
    plant: str,
    study: ReplicateSpec,
    store: ReplicationStore,
    moving: Mask,
    drawn: Mapping[str, Mask],
    collector: Collector,
) -> None:
    """Warn of rare products, in the scenarios that are `moving` and not in deadlock."""
    values = store.values
    if not (lots := _finished(values)):
        return
    rare, any_at_all = _rare(lots), values["finished"].sum(axis=1) > 0
    present = {
        label: (values[f"area{label}"].sum(axis=1) > 0) | drawn.get(label, False) for label in lots
    }

    none = {label: (own == 0) & present[label] & any_at_all for label, own in lots.items()}
    for names, where in _together(none, moving):
        collector.add_where(
            findings.product_never_finished(plant=plant, products=names, key=study.length_key),
            where,
        )
    if study.precision:
        few = {label: rare[label] & (own > 0) for label, own in lots.items()}
        for names, where in _together(few, moving):
            collector.add_where(findings.products_too_rare(plant=plant, products=names), where)


def _together(masks: dict[str, Mask], moving: Mask) -> Iterator[tuple[list[str], Mask]]:
    """Yield each set of products whose masks hold in some scenario, and all such scenarios."""
    flags = (np.array(list(masks.values())) & moving).T
    for kind in np.unique(flags[flags.any(axis=1)], axis=0):
        names = [label[1:-1] for label, flag in zip(masks, kind, strict=True) if flag]
        yield names, np.asarray((flags == kind).all(axis=1))


def _finished(values: Mapping[str, Reals]) -> dict[str, Reals]:
    """Return each product's lots in each scenario, by its label."""
    names = [name for name in values if name.startswith("finished[")]
    return {name.removeprefix("finished"): values[name].sum(axis=1) for name in names}


def _rare(lots: dict[str, Reals]) -> dict[str, Mask]:
    even = np.nanmean(list(lots.values()), axis=0) if lots else 0
    return {label: ~(own >= _RARE * even) for label, own in lots.items()}
