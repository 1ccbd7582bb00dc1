"""The curve study, against queueing theory.

A test at a confidence of SURE has at most 50 separate bands, and fails under once in 200 times.
"""

import math
import re

import numpy as np
import pytest

from parsim.models.line import curve as line
from parsim.runner.answer import printed
from parsim.studies.replicate.keys import FEWEST_CALLS
from tests.support import smt2020
from tests.support.assertions import assert_covers, assert_same_answer
from tests.support.curves import (
    FIVE,
    PYTHON,
    QUEUE,
    RATE,
    columns,
    covers,
    curve_job,
    mg1,
    mm1,
    mm2,
    oven,
)
from tests.support.factories import factory_job, on, stream
from tests.support.findings import with_code
from tests.support.jobs import exp
from tests.support.runs import chosen, metrics, run

SURE = 0.9999


def test_the_mean_and_quantiles_of_a_queue():
    job = curve_job(budget=2e7, quantiles=[0.5, 0.95], limit=[1, 20, 500], confidence=SURE)
    result = run(job)
    assert covers(result, mm1).all()
    for q in (0.5, 0.95):
        assert covers(
            result, lambda x, q=q: -math.log(1 - q) * mm1(x), metric=f"cycle_time_q{q}"
        ).all()
    load, throughput, order, simulated = columns(result, "load", "throughput", "order", "simulated")
    assert load[order.argsort()].tolist() == [0.1, 0.9, 0.97, 0.2, 0.3, 0.8, 0.4, 0.5, 0.7, 0.6]
    assert (throughput == load).all()
    low, high = columns(result, "simulated_low", "simulated_high")
    assert ((low < mm1(load)) & (mm1(load) < high)).all()
    assert ((low < simulated) & (simulated < high)).all()
    thetas = columns(result, "theta1", "theta2", "theta3", table="fits")
    assert np.ravel(thetas) == pytest.approx(1, abs=0.1)
    assert covers(result, mm1, table="fine_curve").all()

    never, met, always = result.table("limits").to_pylist()[:3]
    assert met["low"] < 1 - 1 / 20 < met["high"] < met["low"] + 0.02
    assert never["throughput"] is never["low"] is None
    assert (always["throughput"], always["high"]) == (0.97, None)

    warmup, jobs = columns(result, "warmup", "jobs", table="effort")
    assert 0.99 * 2e7 < jobs.sum() == chosen(result)["jobs"] <= 2e7
    assert jobs[-1] > jobs[:-1].sum()
    assert warmup[-1] > 30 * warmup[0]


def squared_error(seeds, **study):
    """Return the mean squared relative error of the curves of M/M/1."""
    results = [run(curve_job(seed=seed, **study)) for seed in range(seeds)]
    load, estimate = np.transpose([columns(r, "load", "estimate") for r in results], (1, 0, 2))
    return np.mean((estimate / mm1(load) - 1) ** 2)


@pytest.mark.slow
def test_the_bands_of_quantiles_cover():
    results = [run(curve_job(seed=seed, budget=1e7, quantiles=[0.95])) for seed in range(200)]
    truth = {"truth": lambda x: math.log(20) * mm1(x), "metric": "cycle_time_q0.95"}
    assert_covers(dict(enumerate(np.sum([covers(r, **truth) for r in results], axis=0))), 200)


@pytest.mark.slow
def test_the_default_has_under_a_third_of_the_error_of_equal_and_independent_runs():
    """The ratio's standard error is about 7% of it, so at a true 0.26 under 1 in 1,000 fail."""
    default = squared_error(800, budget=1e7)
    plain = squared_error(800, budget=1e7, strategy="equal", common=False)
    print(default, plain, default / plain)
    assert default < plain / 3


def test_a_precision_is_reached_by_every_metric_unless_the_budget_ends_first():
    for strategy in ("adaptive", "unequal"):
        result = run(curve_job(loads=FIVE, precision=0.01, quantiles=[0.9], strategy=strategy))
        for metric in ("cycle_time", "cycle_time_q0.9"):
            estimate, low, high = columns(result, "estimate", "low", "high", metric=metric)
            widths = np.maximum(high - estimate, estimate - low) / estimate
            assert 0.003 < widths.max() <= 0.01
        assert chosen(result)["rounds"] > 1
    short = run(curve_job(loads=FIVE, precision=0.001, budget=3e5))
    assert chosen(short)["jobs"] <= 3e5
    assert "short of the precision of 0.001" in short.warnings[0]


@pytest.mark.parametrize("strategy", ["equal", "unequal", "conservative", "aggressive"])
def test_the_strategies_of_the_paper(strategy):
    result = run(curve_job(budget=4e6, strategy=strategy, confidence=SURE))
    assert covers(result, mm1).all()
    load, jobs = columns(result, "load", "jobs", table="effort")
    shares = load**0 if strategy == "equal" else mm1(load)
    assert jobs == pytest.approx(4e6 * shares / shares.sum(), rel=0.01)
    paired = strategy in ("conservative", "aggressive")
    assert result.info["job"]["study"]["antithetic"] == paired
    load, simulated = columns(result, "load", "simulated")
    assert load[np.isnan(simulated)].tolist() == [0.6, 0.7] * (strategy == "aggressive")


@pytest.mark.parametrize(("common", "least", "most"), [(True, 0.9, 1), (False, -0.7, 0.7)])
def test_common_numbers_move_the_loads_together(common, least, most):
    """Twenty independent pairs correlate beyond 0.7 under once in 1,000 times."""
    study = {"loads": [0.5, 0.51], "budget": 2e4, "jobs": 500, "warmup": 50, "common": common}
    jobs = (curve_job(seed=seed, strategy="equal", **study) for seed in range(20))
    simulated = [columns(run(job), "simulated")[0] for job in jobs]
    assert least < np.corrcoef(np.transpose(simulated))[0, 1] < most


def test_the_forecasting_rule_runs_noisy_loads_for_longer():
    study = {"loads": FIVE, "stopping": "forecast", "jobs": 200, "warmup": 200}
    result = run(curve_job(precision=0.005, confidence=SURE, **study))
    (runs,) = columns(result, "replications", table="effort")
    assert runs[-1] > runs[0]
    assert covers(result, mm1).all()
    short = run(curve_job(precision=1e-5, budget=1e6, **study))
    assert with_code(short, "curve_mean_not_flat")


def test_a_formula_that_does_not_fit_costs_no_coverage_and_is_no_warning():
    result = run(curve_job(QUEUE | {"machines": 2}, budget=3e7, confidence=SURE))
    assert columns(result, "p_value", table="fits")[0] < 0.001
    assert not result.warnings
    assert covers(result, mm2).all()
    assert covers(result, mm2, table="fine_curve").all()


@pytest.mark.parametrize(
    ("model", "study", "truth"),
    [
        (QUEUE | {"machines": 2}, {}, mm2),
        (PYTHON, RATE, lambda x: mm1(x) / 2),
        pytest.param(
            factory_job({"t": {}}, stream(exp(3), on("t", exp(1))))["model"],
            {},
            mm1,
            marks=pytest.mark.slow,
        ),
    ],
    ids=["line", "python", "factory"],
)
def test_loads_are_added_where_the_given_ones_cannot_bound_the_curve(model, study, truth):
    result = run(curve_job(model, loads=[0.1, 0.6], precision=0.1, confidence=SURE, **study))
    assert not result.warnings
    assert columns(result, "load")[0].tolist() == [0.1, 0.6]
    loads, runs = columns(result, "load", "replications", table="effort")
    assert len(loads) > 2
    assert set(loads) < set(columns(result, "load", table="fine_curve")[0])
    assert covers(result, truth, table="fine_curve").all()
    estimate, high = columns(result, "estimate", "high", table="fine_curve")
    assert (high < 1.25 * estimate).all()
    assert model is not PYTHON or (runs >= FEWEST_CALLS).all()


@pytest.mark.parametrize("study", [{"budget": 1e5}, {"strategy": "unequal", "precision": 0.1}])
def test_fixed_effort_adds_no_load_and_has_no_band_where_nothing_bounds_the_curve(study):
    result = run(curve_job(loads=[0.2, 0.8], limit=2, **study))
    assert result.table("effort")["load"].to_pylist() == [0.2, 0.8]
    assert result.table("fine_curve")["high"].null_count == 9
    assert result.warnings[0].endswith("no band between them. Add 0.5 to study.loads.")
    assert np.ravel(columns(result, "low", "high", table="limits")) == pytest.approx(
        [0.2, 0.8], abs=0.003
    )


def test_quantiles_do_not_cross():
    levels = [0.9, 0.9001, 0.9002, 0.901]
    result = run(curve_job(loads=FIVE, budget=5e4, quantiles=levels))
    names = [f"cycle_time_q{level}" for level in levels]
    bands = [
        columns(result, "estimate", "low", "high", table="fine_curve", metric=n) for n in names
    ]
    assert (np.diff(bands, axis=0) >= 0).all()


def test_a_blocked_line_has_a_measured_capacity_and_keeps_its_kind_of_arrivals():
    """Two equal machines with b places make (b + 2) / (b + 3). D/D/1 never queues."""
    job = curve_job({"kind": "line", "rate": [1, 1]}, loads=FIVE, budget=1e5, confidence=SURE)
    result = run(job | {"sweep": {"buffer": [0, 2]}})
    for row, exact in zip(result.summary.to_pylist(), (2 / 3, 4 / 5), strict=True):
        assert exact - 0.02 < row["low"] < exact < row["high"] < exact + 0.02
        load, throughput = columns(result, "load", "throughput", scenario=row["scenario"])
        assert throughput == pytest.approx(load * row["estimate"])
    fixed = {"kind": "line", "stations": 1, "service": 2, "arrivals": 7}
    result = run(curve_job(fixed, loads=FIVE, quantiles=[0.9]))
    assert metrics(result)["capacity"]["estimate"] == 0.5
    assert np.ravel(columns(result, "estimate", "low", "high")) == pytest.approx(2)


def test_a_run_may_be_given_as_a_time():
    study = {"horizon": 2000, "warmup": 300, "budget": 3e5, "confidence": SURE}
    result = run(curve_job(QUEUE | {"rate": 4}, loads=FIVE, **study))
    assert covers(result, lambda x: mm1(x) / 4).all()
    load, runs, warmup, measured = columns(
        result, "load", "replications", "warmup", "measured", table="effort"
    )
    assert (warmup == 300).all()
    assert measured == pytest.approx(runs * 2000 * 4 * load, rel=0.05)


@pytest.mark.parametrize(
    ("study", "model", "words"),
    [
        ({"loads": [0.3, 0.5, 0.7, 0.95], "budget": 5e3}, {}, "too small for the warm-up"),
        ({"budget": 2e4, "quantiles": [0.9999]}, {}, "seen beyond cycle_time_q0.9999"),
        pytest.param(
            {"budget": 1e5},
            {"uptime": exp(2e4), "repair": 100},
            "fail too seldom",
            marks=pytest.mark.slow,
        ),
        ({"budget": 1e5, "jobs": 200, "warmup": 0}, {}, "study.warmup is far shorter"),
    ],
)
def test_too_little_effort_gives_no_band_and_the_effort_that_would_do(study, model, words):
    def nulls(result):
        return result.table("curve")["high"].null_count

    study = {"loads": [0.4, 0.6, 0.8]} | study
    short = run(curve_job(QUEUE | model, **study))
    assert nulls(short)
    assert not short.table("curve")["estimate"].null_count
    assert "see the warnings" in printed(short)
    assert "lead time against throughput" in short._repr_html_()
    (warning,) = (text for text in short.warnings if words in text)
    key, effort = re.search(r"study\.(\w+).*?(?:about|Raise it to) ([\d,]+)", warning).groups()
    assert not nulls(run(curve_job(QUEUE | model, **study | {key: int(effort.replace(",", ""))})))


def test_runs_too_short_for_any_job_give_no_curve():
    study = {"loads": FIVE, "budget": 500, "horizon": 1e-6, "warmup": 0, "strategy": "equal"}
    assert run(curve_job(**study)).warnings[0].startswith("No job")


def test_the_default_effort_runs_until_rare_failures_have_been_seen():
    """The first runs would meet the precision with no failure, and so be far too low."""
    model = QUEUE | {"uptime": exp(1e4), "repair": exp(100)}
    result = run(curve_job(model, loads=[0.2, 0.4, 0.6], precision=0.3, confidence=0.999))
    assert (columns(result, "measured", table="effort")[0] >= 100 * 1e4).all()
    assert covers(result, lambda x: mg1(x, 1.01, 2 * 1.01**2 + 2)).all()


@pytest.mark.parametrize(
    "length", [{"jobs": 50}, pytest.param({"horizon": 200}, marks=pytest.mark.slow)]
)
def test_the_runs_of_a_line_do_not_share_the_phase_of_its_failures(length):
    """It fails after every 400 jobs, so short runs in step would all meet a repair, or none.

    The truth is from a plain loop, whose own error is under 0.3%.
    """
    model = {"kind": "line", "stations": 1, "service": 1, "uptime": 400, "repair": 60}
    study = {"loads": [0.2, 0.3, 0.4], "precision": 0.4, "confidence": 0.999}
    result = run(curve_job(model, **study, **length))
    works = np.tile([1.0] * 399 + [61.0], 2000)
    walk = np.cumsum(works - np.random.default_rng(1).exponential(1.15 / 0.4, len(works)))
    truth = (walk + np.maximum.accumulate(works - walk)).mean()
    low, high = columns(result, "low", "high")
    assert low[-1] < truth < high[-1]


@pytest.mark.parametrize(("batching", "shape"), [("full", "u"), ("greedy", "rising")])
def test_an_ovens_shape_is_recognised(batching, shape):
    """At low loads a full oven never has a queue, so a lot waits for 2.5 others on average."""
    loads = [0.1, 0.2, 0.4, 0.6, 0.8]
    result = run(curve_job(oven(batching), loads=loads, budget=1e5, confidence=SURE, limit=10))
    assert chosen(result)["shape"] == result.table("fits")["shape"][0].as_py() == shape
    (estimate,) = columns(result, "estimate")
    assert (np.diff(estimate) > 0).all() == (shape == "rising")
    if shape == "u":
        assert covers(result, lambda x: 4 + 2.5 / (1.5 * x))[:2].all()
        assert result.table("limits")["least"][0].as_py() == pytest.approx(2.5 / 6, rel=0.03)


def test_a_shape_can_be_imposed():
    result = run(curve_job(oven("full"), loads=[0.1, 0.2, 0.4, 0.6], budget=5e4, shape="rising"))
    assert chosen(result)["shape"] == "rising"
    assert with_code(result, "shape_cannot_fall")


def test_a_product_of_a_factory_with_reentry():
    """A Jackson network: the tool is at the load x, and P2 queues for it twice."""
    work = on("t", exp(1))
    model = factory_job({"t": {}}, stream(exp(3), work), stream(exp(3), work, work))["model"]
    study = {"loads": [0.2, 0.4, 0.5, 0.6], "budget": 2e5, "confidence": SURE, "quantiles": [0.5]}
    result = run(curve_job(model, metric="cycle_time[P2]", **study))
    assert metrics(result)["capacity"]["estimate"] == pytest.approx(2 / 3)
    assert covers(result, lambda x: 2 * mm1(x), metric="cycle_time[P2]").tolist() == [True] * 4
    assert result.table("curve")["metric"][-1].as_py() == "cycle_time_q0.5[P2]"


def test_a_load_that_a_factory_cannot_keep_up_with_is_left_out():
    """Setups before about half of the lots leave it a third of its static capacity."""
    products = [stream(exp(3), on("t", 1, setup=name, setup_time=4)) for name in "ab"]
    model = factory_job({"t": {}}, *products)["model"]
    result = run(curve_job(model, loads=[0.05, 0.1, 0.15, 0.2, 0.8], budget=1e5))
    assert 'group "t" keeps growing at the load 0.8,' in result.warnings[0]
    assert np.isnan(columns(result, "estimate")[0]).tolist() == [False] * 4 + [True]


def test_shifts_do_not_bias_the_curve():
    """Lots that come in the 48 closed hours of each 168 wait 24 on average, and the rest hardly.

    Runs that all began and ended at one point of the week would be several percent off.
    """
    tool = {"t": {"shifts": {"spans": [[0, 120]], "every": 168}}}
    model = factory_job(tool, stream(exp(1), on("t", 0.1)))["model"]
    result = run(curve_job(model, loads=[0.1, 0.2, 0.3, 0.4], budget=6e5, confidence=SURE))

    def fluid(x):
        busy = x * 120 / 168
        return 48 * 48 / 2 / 168 / (1 - busy) + 0.1 + 0.05 * busy / (1 - busy)

    assert covers(result, fluid).all()


def test_a_python_models_mean_is_that_of_all_its_observations():
    """A call has one observation of 1, or nine of 2. The mean of the calls' means is 1.5."""
    model = {"kind": "python", "function": lambda rng, rate: [[1], [2] * 9][rng.integers(2)]}
    result = run(curve_job(model, loads=FIVE, budget=5000, strategy="equal", **RATE))
    assert columns(result, "simulated")[0] == pytest.approx(1.9, abs=0.06)
    assert 4000 < chosen(result)["jobs"] < 5500


def test_a_curve_through_zero_reaches_a_precision():
    model = {"kind": "python", "function": lambda rng, rate: rng.normal(rate - 0.8, 0.05)}
    result = run(curve_job(model, loads=[0.2, 0.4, 0.6], precision=0.1, **RATE))
    assert chosen(result)["jobs"] < 2000
    assert not result.warnings


@pytest.mark.parametrize("nothing", [{"cycle_time": []}, {"other": 1, "more": 2}])
def test_calls_with_no_value_are_left_out(nothing):
    def model(rng, rate):
        return nothing if rng.random() < 0.7 else {"cycle_time": rng.normal(10 + rate, 1, 2)}

    study = {"loads": [0.2, 0.3, 0.4], "quantiles": [0.5], "precision": 0.1, "confidence": SURE}
    result = run(curve_job({"kind": "python", "function": model}, **study, **RATE))
    assert covers(result, lambda x: 10 + 2 * x).all()
    assert with_code(result, "calls_without_value")
    assert not result.table("curve")["high"].null_count


def test_a_share_has_a_band_within_0_and_1_where_no_call_says_yes():
    model = {"kind": "python", "function": lambda rng, rate: float(rng.random() < (rate / 2) ** 6)}
    result = run(curve_job(model, loads=[0.1, 0.5, 0.99], budget=600, strategy="equal", **RATE))
    estimate, low, high = columns(
        result, "estimate", "low", "high", table="fine_curve", metric="value"
    )
    assert estimate[0] == low.min() == 0 < 0.1**6 < high.min() < high.max() <= 1


def test_a_python_model():
    study = {"loads": FIVE, "budget": 2e5, "quantiles": [0.5], "confidence": SURE}
    result = run(curve_job(PYTHON, **RATE, **study))
    assert covers(result, lambda x: mm1(x) / 2).all()
    assert covers(result, lambda x: math.log(2) * mm1(x) / 2, metric="cycle_time_q0.5").all()
    load, throughput = columns(result, "load", "throughput")
    assert (throughput == 2 * load).all()
    runs, jobs = columns(result, "replications", "jobs", table="effort")
    assert (jobs == 400 * runs).all()
    assert jobs.sum() <= 2e5


def test_a_time_between_arrivals_is_not_taken_for_a_rate():
    model = {"kind": "python", "function": lambda rng, rate: rng.normal(10 / rate, 0.01)}
    assert (
        "is a rate of arrivals" in run(curve_job(model, loads=FIVE, budget=50, **RATE)).warnings[0]
    )


@pytest.mark.ray
@pytest.mark.slow
def test_a_fab_is_between_its_raw_process_time_and_its_cycle_time_at_a_higher_load():
    """Its authors' runs, at 97.5%, take 51 and 28 days: 2.1 and 2.0 times the raw process time."""
    model = {"kind": "factory", "data": str(smt2020.folder("HVLM"))}
    loads = [0.5, 0.7, 0.8, 0.9]
    result = run(curve_job(model, loads=loads, budget=8e5, quantiles=[0.95]), workers=2)
    (mean,) = columns(result, "estimate")
    (tail,) = columns(result, "estimate", metric="cycle_time_q0.95")
    assert (np.diff(mean) > 0).all()
    assert ((mean > (51 / 2.1 + 28 / 2) / 2) & (mean < (51 + 28) / 2) & (mean < tail)).all()


@pytest.mark.parametrize("antithetic", [False, True])
def test_tasks_that_merge_their_sketches_give_the_same_curve(antithetic, monkeypatch):
    job = curve_job(loads=FIVE, budget=3e5, jobs=200, quantiles=[0.9], antithetic=antithetic)
    expected, merging, merge = run(job), [], line._by_section
    monkeypatch.setattr(line, "_FEWEST_TASKS", 1)
    monkeypatch.setattr(line, "_by_section", lambda *args: merging.append(1) or merge(*args))
    assert_same_answer(run(job), expected)
    assert merging
