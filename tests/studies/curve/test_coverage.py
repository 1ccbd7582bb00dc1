"""How often a curve's bands cover: at its loads, between them, and in `limits`.

The quick forms have few seeds and a loose precision, and catch only a gross fault. The slow ones
take the default settings. A band that truly covers 95% is under 91% of 400 seeds once in 3,500
times, and a case has up to ten separate bands.
"""

import numpy as np
import pytest
from scipy import stats

from tests.support.curves import FIVE, QUEUE, RATE, columns, curve_job, mg1, mm1, mm2
from tests.support.jobs import exp
from tests.support.runs import run

LONG_TAIL = {"kind": "line", "stations": 1, "service": "lognormal(mean=1, cv=3)"}
SELDOM_DOWN = QUEUE | {"uptime": exp(10_000), "repair": exp(100)}


def seldom_down(x):
    """A job's time with its repairs has a mean of 1.01, and a second moment of 2 (1.01² + 1)."""
    return mg1(x, 1.01, 2 * 1.01**2 + 2)


CASES = {
    "M/M/2 at four loads": (QUEUE | {"machines": 2}, [0.3, 0.5, 0.7, 0.9], mm2),
    "M/M/2 at three loads": (QUEUE | {"machines": 2}, [0.2, 0.6, 0.9], mm2),
    "M/M/2 at two loads": (QUEUE | {"machines": 2}, [0.1, 0.8], mm2),
    "a long tail": (LONG_TAIL, [0.1, 0.2, 0.3, 0.4, 0.5], lambda x: mg1(x, 1, 10)),
}


def outcomes(result, truth, probes):
    """Return 1 for each band that covers, 0 for each that misses, and NaN if it is withheld.

    The loads of `fine_curve` differ from seed to seed, so each probe takes the nearest.
    """
    found = {}
    for table in ("curve", "fine_curve"):
        load, low, high = columns(result, "load", "low", "high", table=table)
        inside = np.where(np.isnan(low), np.nan, (low <= truth(load)) & (truth(load) <= high))
        nearest = np.abs(load - probes[:, None]).argmin(axis=1)
        found[table] = inside if table == "curve" else inside[nearest]
    limit, low, high = columns(result, "limit", "low", "high", table="limits")
    capacity = result.summary["estimate"][0].as_py()
    found["limits"] = ~(truth(low / capacity) > limit) & ~(truth(high / capacity) < limit)
    return found


def coverage(model, loads, truth, seeds, **study):
    """Return each table's outcomes, by seed and band, and the warnings of all the runs."""
    probes = np.linspace(loads[0], loads[-1], 61)
    limits = truth(probes[5::10]).tolist()
    found, warnings = [], []
    for seed in range(seeds):
        result = run(curve_job(model, seed, loads=loads, limit=limits, **study))
        found.append(outcomes(result, truth, probes))
        warnings += result.warnings
    tables = {table: np.array([one[table] for one in found], float) for table in found[0]}
    for table, each in tables.items():
        shares = np.nansum(each, axis=0) / np.maximum(1, (~np.isnan(each)).sum(axis=0))
        print(table, f"{shares.min():.4f} to {shares.max():.4f}", np.isnan(each).mean())
        if table == "curve":
            print(shares.round(4).tolist(), np.isnan(each).mean(axis=0).tolist())
    return tables, warnings


def assert_all_cover(tables, warnings, least):
    assert not warnings
    for each in tables.values():
        assert each.mean(axis=0).min() >= least


@pytest.mark.parametrize("case", CASES)
def test_the_bands_cover(case):
    """A true 95% misses over 2 of 4 once in 2,000 times, and a case has about seven bands."""
    precision = 0.15 if case == "a long tail" else 0.03
    assert_all_cover(*coverage(*CASES[case], 4, precision=precision), 0.5)


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_the_default_bands_cover_in_91_of_100(case):
    assert_all_cover(*coverage(*CASES[case], 400), 0.91)


@pytest.mark.slow
def test_the_bands_cover_where_failures_are_rare():
    assert_all_cover(*coverage(SELDOM_DOWN, [0.2, 0.4, 0.6], seldom_down, 400, precision=0.1), 0.91)


@pytest.mark.slow
def test_the_bands_of_a_python_model_cover_a_rare_event():
    """Thirty calls would miss it in over half of the runs, and stop at once."""

    def model(rng, rate):
        return {"cycle_time": rng.normal(100, 10) / (1 - rate / 2) + 1000 * (rng.random() < 0.02)}

    def truth(x):
        return 100 / (1 - x) + 20

    python = {"kind": "python", "function": model}
    tables, warnings = coverage(python, [0.2, 0.4, 0.6], truth, 400, precision=0.15, **RATE)
    assert_all_cover(tables, warnings, 0.91)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "study"),
    [
        ((QUEUE, [*FIVE, 0.9, 0.97], mm1), {"budget": 1e6}),
        ((QUEUE, [*FIVE, 0.9, 0.97], mm1), {"budget": 1e7}),
        ((QUEUE, [*FIVE, 0.9, 0.97], mm1), {"budget": 1e7, "strategy": "aggressive"}),
        (CASES["M/M/2 at three loads"], {"budget": 1e7}),
        (CASES["a long tail"], {"budget": 1e6}),
    ],
    ids=["small", "large", "aggressive", "few loads", "long tail"],
)
def test_the_bands_that_a_budget_gives_cover(case, study):
    """Of those that are not withheld. Each that truly covers 93.5% fails once in 10,000 times."""
    for each in coverage(*case, 200, **study)[0].values():
        shown = (~np.isnan(each)).sum(axis=0)
        assert shown.mean() > 100
        assert (np.nansum(each, axis=0) >= stats.binom.ppf(1e-4, shown, 0.935)).all()
