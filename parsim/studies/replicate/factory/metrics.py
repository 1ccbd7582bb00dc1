"""A factory's metrics: those of all its lots, and then each product's."""

import numpy as np

from parsim.stats import samples
from parsim.stats.samples import Mask, Reals
from parsim.studies.loads import listed
from parsim.studies.replicate.ledger import Ledger
from parsim.studies.replicate.model import Metric, Thin, quantiles
from parsim.studies.replicate.remarks import Remarks
from parsim.studies.specs import ReplicateSpec
from parsim.tally import sketch
from parsim.tally.block import quantile_name

_RATIOS = {
    "throughput": ("finished", None),
    "wip": ("area", None),
    "cycle_time": ("held", "timed"),
    "on_time": ("on_time", "dated"),
}
_RARE = 0.1
"""A product is rare if it finishes under this part of an equal share of the lots."""
_FEWEST_LOTS = 100


def metrics(study: ReplicateSpec, ledger: Ledger) -> dict[str, Metric]:
    """Return ratios of totals, as the mean of short replications' own ratios is biased."""
    values, found = ledger.values, {}
    lots = _finished(values)
    # A lone product's metrics are the factory's, and are not doubted twice.
    alone = sum(~np.isnan(own) for own in lots.values()) == 1
    rare = _rare(lots)
    for label in ["", *lots]:
        own = {}
        for name, (above, below) in _RATIOS.items():
            if above + label in values:
                times = values[below + label if below else "elapsed"]
                own[name] = _ratio(study, values[above + label], times)
        if study.quantiles:
            tick, timed = values["tick"][:, 0], values[f"timed{label}"]
            pooled = quantiles(study, ledger, "cycle_time", sketch.merged, tick, label)
            for name, metric in pooled.items():
                own[name.removesuffix(label)] = _guarded(study, metric, timed)
        if "on_time" in own:
            own["on_time"] = own["on_time"]._replace(most=1.0)
        for name, metric in own.items():
            found[name + label] = metric._replace(aside=alone | rare[label] if label else None)
    for level in study.quantiles:
        _join_thin(found, quantile_name("cycle_time", level), list(lots))
    return found


def _join_thin(found: dict[str, Metric], name: str, labels: list[str]) -> None:
    """Have one warning speak for all the products whose quantile has too little beyond it."""
    masks = {}
    for label in labels:
        metric = found[name + label]
        assert metric.thin
        assert metric.aside is not None
        if (mask := metric.thin.scenarios & ~metric.aside).any():
            masks[label[1:-1]] = mask
        found[name + label] = metric._replace(thin=None)
    if masks:
        cause = f"Too little has been seen beyond {name} of {listed('product', list(masks))}"
        thin = Thin(np.any(list(masks.values()), axis=0), f"{cause} for its interval")
        found[name + labels[0]] = found[name + labels[0]]._replace(thin=thin)


def doubt(study: ReplicateSpec, ledger: Ledger, moving: Mask, chancy: Mask, said: Remarks) -> None:
    """Say which products are thin, in the scenarios that are `moving` and not in deadlock.

    Only in the `chancy` ones is a small count a doubt.
    """
    values = ledger.values
    lots, longer = _finished(values), f"Make study.{'jobs' if study.jobs else 'horizon'} greater"
    rare, any_at_all = _rare(lots), values["finished"].sum(axis=1) > 0
    present = {label: values[f"area{label}"].sum(axis=1) > 0 for label in lots}

    def warn(text: str, masks: dict[str, Mask]) -> None:
        flags = (np.array(list(masks.values())) & moving).T
        for kind in np.unique(flags[flags.any(axis=1)], axis=0):
            names = [label[1:-1] for label, flag in zip(masks, kind, strict=True) if flag]
            some = (flags == kind).all(axis=1)
            said.warn_where(text.replace("PRODUCTS", listed("product", names), 1), some)

    warn(
        f"No lot of PRODUCTS finished, so there is no cycle time to give. {longer}.",
        {label: (own == 0) & present[label] & any_at_all for label, own in lots.items()},
    )
    thin = {label: (own > 0) & (own < _FEWEST_LOTS) & chancy for label, own in lots.items()}
    warn(
        f"The estimates for PRODUCTS are thin: under {_FEWEST_LOTS} lots finished in all, too few "
        f"for the intervals to be trusted. {longer}, or run more replications.",
        thin,
    )
    if study.precision:
        warn(
            "The precision does not cover PRODUCTS, whose lots are too rare. For tighter "
            "intervals there, raise study.replications.",
            {label: rare[label] & (own > 0) for label, own in lots.items()},
        )


def _finished(values: dict[str, Reals]) -> dict[str, Reals]:
    """Return each product's lots in each scenario, by its label."""
    names = [name for name in values if name.startswith("finished[")]
    return {name.removeprefix("finished"): values[name].sum(axis=1) for name in names}


def _rare(lots: dict[str, Reals]) -> dict[str, Mask]:
    even = np.nanmean(list(lots.values()), axis=0)
    return {label: ~(own >= _RARE * even) for label, own in lots.items()}


def _ratio(study: ReplicateSpec, above: Reals, below: Reals) -> Metric:
    estimates = samples.ratios(above, below)
    if study.antithetic:
        estimates = estimates.in_pairs()
    metric = Metric(samples.quotient(above, below), estimates, "ratio of totals")
    return _guarded(study, metric, below)._replace(missing=np.isnan(above[:, 0]))


def _guarded(study: ReplicateSpec, metric: Metric, counts: Reals) -> Metric:
    """Leave out the interval where only one observation had anything to count."""
    seen = (counts > 0).reshape(len(counts), -1, 1 + study.antithetic).any(axis=2).sum(axis=1)
    errors = np.where(seen[:, None] > 1, metric.estimates.errors, np.nan)
    estimates = metric.estimates._replace(errors=errors)
    return metric._replace(estimates=estimates, missing=np.isnan(counts[:, 0]))
