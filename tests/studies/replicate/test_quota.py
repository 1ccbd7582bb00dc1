"""A quota, and horizons of real shifts, days and weeks, against theory and timelines by hand."""

import collections
import re

import numpy as np
import pytest
from scipy import stats

import parsim
from parsim.job.reader import read_job
from parsim.runner.answer import document
from tests.support.findings import codes
from tests.support.runs import column, metrics, refusal, run

pytestmark = pytest.mark.usefixtures("no_bottlenecks")

TWO = {"spans": [[6, 14], [14, 22]], "breaks": [[10, 11], [18, 20]], "every": 24, "days": 5}
"""Days work 7 hours and Lates 6, from Monday to Friday."""
HOURLY = {"kind": "line", "stations": 1, "service": 1}
POISSON = {"kind": "line", "stations": 1, "rate": 2.5}
"""A machine that never starves makes a Poisson count: here 20 in 8 hours."""


def job(model, horizon, top=(), **study):
    study = {"kind": "replicate", "horizon": horizon, **study}
    return {"time_unit": "hour", "model": model, "study": study, **dict(top)}


def outputs(model, horizon, replications, **study):
    return column(run(job(model, horizon, quota=1, replications=replications, **study)), "output")


def in_shifts(*spans, **more):
    return HOURLY | {"shifts": {"spans": [*spans], "every": 24, "days": 5, **more}}


@pytest.mark.parametrize(
    ("model", "horizon", "expected"),
    [
        (HOURLY | {"shifts": TWO}, "1 shift", [7, 6] * 5),
        (HOURLY | {"shifts": TWO}, "8 h", [7, 6] * 5),
        (HOURLY | {"shifts": TWO}, "3 shifts", [20, 19] * 5),
        (HOURLY | {"shifts": TWO}, "1 day", [13] * 5),
        (HOURLY | {"shifts": TWO}, "2 days", [26] * 5),
        (HOURLY | {"shifts": TWO}, "1 week", [65] * 2),
        (HOURLY, "1 shift", [8] * 2),
        (in_shifts([6, 14], [14, 22], [22, 30]), "1 day", [24] * 5),
        (in_shifts([6, 14], [14, 22], [22, 30], days=7, breaks=[1, 2]), "1 shift", [8, 8, 7]),
        (in_shifts([0, 12], [12, 24], days=7), "1 shift", [12] * 2),
        (HOURLY | {"shifts": {"spans": [166, 286], "every": 168}}, "1 day", [24] * 5),
        (
            HOURLY | {"machines": [{"spans": [[6, 14, 3], [14, 22, 2]], "every": 24, "days": 5}]},
            "1 shift",
            [24, 16] * 5,
        ),
    ],
)
def test_each_real_period_is_measured_in_turn(model, horizon, expected):
    assert outputs(model, horizon, len(expected)) == expected


def test_the_other_metrics_stay_those_of_calendar_time():
    result = run(job(HOURLY | {"shifts": TWO}, "1 shift", quota=7, max_replications=100))
    found = {name: row["estimate"] for name, row in metrics(result).items()}
    assert found["throughput"] == pytest.approx(65 / 168)
    assert (found["output"], found["quota_met"]) == (6.5, 0.5)
    assert result.table("stations")["closed"].to_pylist() == pytest.approx([103 / 168])
    assert not result.warnings


def test_the_hours_are_a_weeks_however_many_weekends_the_shifts_met():
    result = run(job(in_shifts([6, 14]), "1 shift", quota=8, replications=7))
    hours = {row["kind"]: 168 * row["calendar"] for row in result.table("losses").to_pylist()}
    assert hours == pytest.approx({"good": 40, "closed": 128})


def test_a_year_is_not_taken_for_working_days():
    assert '"52 weeks"' in refusal(job(in_shifts([6, 14]), "1 year", quota=1))


def test_shifts_fill_a_working_day():
    result = run(
        job(HOURLY | {"service": 0.5}, "1 shift", {"week": "37.5 h"}, quota=1, replications=2)
    )
    assert column(result, "output") == [15, 15]


def test_one_stretch_of_a_week_gives_no_weekly_rate():
    result = run(job(in_shifts([0, 8]), "8 h", warmup=0, replications=2))
    assert "a week" not in " ".join(document(result).sentences)


def test_a_given_warm_up_goes_round_too_but_none_measures_the_first_shift():
    model = in_shifts([6, 14], [14, 20]) | {"stations": 2, "buffer": 1}
    assert outputs(model, "1 shift", 10, warmup="1 week") == [8, 6] * 5
    result = run(job(model, "1 shift", quota=8, warmup=0, replications=3))
    assert column(result, "output") == [7] * 3
    result = run(job(model, "1 shift", warmup=24, replications=3))
    assert {"shifts_unequal", "periods_uneven"} <= {*codes(result, "note")}


def test_each_scenario_has_its_own_shifts():
    top = {"scenario": [{}, {"shifts": []}]}
    result = run(job(HOURLY | {"shifts": TWO}, "1 shift", top, quota=7, replications=10))
    assert column(result, "output") == [7, 6] * 5 + [8] * 10
    assert column(result, "throughput")[10:] == [1] * 10


def test_a_weeks_plan_is_not_split_between_two_weeks():
    """Twenty lots come each Monday, and are done in two days or so."""
    route = [{"tool": "saw", "time": "exponential(mean=2)"}]
    product = {"name": "A", "arrivals": 168, "start": 0, "lots": 20, "route": route}
    model = {"kind": "factory", "tools": [{"name": "saw"}], "products": [product]}
    assert outputs(model, "1 week", 20) == [20] * 20


def test_periods_meet_every_phase_of_a_rhythm_that_the_calendar_does_not_share():
    """Ten parts and a tool change take 13 hours. By hand, the 13 phases of an 8-hour shift give
    5 parts in 6 of them, 6 and 7 in 2 each, and 8 in 3. False alarm: under 1 in 1,000."""
    model = HOURLY | {"maintenance": [{"every_jobs": 10, "time": 3}]}
    model |= {"shifts": {"spans": [[0, 8], [8, 16], [16, 24]], "every": 24}}
    seen = collections.Counter(outputs(model, "1 shift", 390))
    assert sorted(seen) == [5, 6, 7, 8]
    assert stats.chisquare([seen[n] for n in sorted(seen)], [180, 60, 60, 90]).pvalue > 0.001


@pytest.mark.parametrize("more", [{}, {"shifts": TWO | {"breaks": []}}])
def test_a_poisson_output_on_each_engine(more):
    """False alarm: about 1 seed in 500. It would see a mean that is off by 3%."""
    result = run(job(POISSON | more, "1 shift", quota=22, confidence=0.999))
    found, made = metrics(result), np.array(column(result, "output"))
    assert len(made) == 1000
    assert found["output"]["low"] < 20 < found["output"]["high"]
    assert found["quota_met"]["low"] < stats.poisson.sf(21, 20) < found["quota_met"]["high"]
    assert column(result, "quota_met") == (made >= 22).tolist()


@pytest.mark.parametrize("seeds", [30, pytest.param(1000, marks=pytest.mark.slow)])
def test_the_intervals_cover_near_the_ends_too(seeds):
    """The chances are about 0.6%, 36%, 39%, 99.5% and 99.7%. False alarm: under 1 in 100."""
    rates, covered = [1.5, 2.5, 2.55, 4.5, 4.6], collections.Counter()
    exact = dict(zip(map(str, rates), stats.poisson.sf(21, 8 * np.array(rates)), strict=True))
    for seed in range(seeds):
        base = str(rates[1] if seed % 2 else rates[3])
        top = {"seed": seed, "scenario": [{"name": str(rate), "rate": rate} for rate in rates]}
        result = run(job(POISSON, 8, top, quota=22, warmup=0, replications=400, baseline=base))
        for row in result.summary.to_pylist() + result.table("differences").to_pylist():
            if row["metric"] == "quota_met":
                truth = exact[row["scenario"]] - exact.get(row.get("baseline"), 0)
                covered[row["scenario"], row.get("baseline")] += row["low"] <= truth <= row["high"]
    for (scenario, base), hits in covered.items():
        trials = seeds // 2 if base else seeds
        print(scenario, base, hits / trials)
        assert stats.binom.cdf(hits, trials, 0.95) > 0.01 / len(covered)


def said(result):
    return " ".join(document(result).sentences)


def test_the_answer_keeps_the_mean_the_range_and_the_chance_apart():
    """Poisson(20) has its 5% and 95% points at 13 and 28, and 1,000 periods find each within 1."""
    result = run(job(POISSON, "1 shift", quota=22))
    found = re.match(
        r"In the long run the line makes ([\d.]+) parts a shift \(95% interval .*?\)\. "
        r"One shift differs from the next: 9 in 10 make between (\d+) and (\d+) parts\. "
        r"(\d+)% of shifts reach the quota of 22 \(95% interval \d+% to \d+%\)\.",
        said(result),
    )
    mean, low, high, chance = map(float, found.groups())
    assert [mean, low, high] == pytest.approx([20, *stats.poisson.ppf([0.05, 0.95], 20)], abs=1)
    assert chance == round(100 * metrics(result)["quota_met"]["estimate"])
    assert "replications" not in result.charts
    assert "quota 22" in result.charts["output"].svg


@pytest.mark.parametrize(
    ("horizon", "study", "words"),
    [
        ("1 day", {}, "makes 13 parts a working day"),
        ("1 shift", {}, "9 in 10 make between 6 and 7 parts."),
        ("2 weeks", {}, "Every 2-week period that was simulated made 130 parts."),
        ("1 week", {"quota": 66}, "No week that was simulated reached the quota of 66"),
        ("1 shift", {"warmup": 0}, "On average the line makes 7 parts a shift"),
    ],
)
def test_the_answers_words(horizon, study, words):
    text = said(run(job(HOURLY | {"shifts": TWO}, horizon, replications=20, **study)))
    assert words in text
    assert text.count("parts a week") <= 1


def test_scenarios_are_compared_by_their_chance_or_else_by_their_output():
    top = {"sweep": {"rate": [2.5, 3]}}
    likelier = said(run(job(POISSON, 8, top, quota=22)))
    assert '"rate=3" has the best chance of the quota of 22' in likelier
    assert "percentage points" in likelier
    assert '"rate=3" has the highest output' in said(run(job(POISSON, 8, top, quota=1)))


def test_scenarios_with_many_products_are_compared_too():
    model = HOURLY | {"products": [{"name": f"P{i}", "run": 1} for i in range(30)]}
    ideas = {"scenario": [{"name": "now"}, {"name": "quick", "service": 0.5}]}
    result = run(job(model, 60, ideas, quota=100, warmup=0, replications=2, fixes=False))
    assert document(result).sentences[0].startswith('Of 2 scenarios, "quick"')


def test_a_precision_does_not_chase_a_rare_quota():
    result = run(job(POISSON, 8, quota=35, precision=0.05))
    assert 0 < metrics(result)["quota_met"]["estimate"] < 0.01
    assert (result.info["execution"]["replications"], result.warnings) == (1000, ())


def test_a_costly_plant_gets_fewer_replications():
    counts = [
        read_job(job(POISSON | {"rate": rate}, "1 week", quota=1)).study.replications
        for rate in (1, 1e6, 1e8)
    ]
    assert counts == [1000, 400, 30]


def test_a_pool_simulates_the_same_output():
    asked = job(POISSON | {"shifts": TWO}, "1 shift", quota=15, replications=10)
    with parsim.Pool(workers=1) as pool:
        table = pool.simulate(asked, [{}], replications=range(10))
    assert table["output"].to_pylist() == column(run(asked), "output")


def test_the_first_shift():
    model = read_job(job(HOURLY | {"shifts": TWO}, 1)).model
    assert [model.first_shift(0, "hour", after) for after in (0, 14, 111)] == [
        (6, 8), (14, 8), (174, 8)
    ]  # fmt: skip
    plain = read_job(job(HOURLY, 1)).model
    assert (plain.first_shift(0, "minute", 5), plain.first_shift(0, None)) == ((5, 480), None)


@pytest.mark.parametrize(
    ("study", "words"),
    [
        ({"horizon": "1.5 shifts"}, "not a whole number of shifts"),
        ({"horizon": "5 h", "quota": 3}, "shifts, days or weeks"),
        ({"jobs": 100, "quota": 3}, "study.quota: needs a horizon"),
        ({"horizon": 24, "quota": 0}, "study.quota"),
        ({"kind": "select", "horizon": 24, "quota": 3}, "Only a replicate study takes a quota"),
        ({"kind": "select", "horizon": 24, "metric": "quota_met"}, "a replicate study's quota"),
        ({"kind": "sensitivity", "horizon": "1 shift"}, "a replicate study's horizon"),
    ],
)
def test_refusals(study, words):
    asked = job(HOURLY | {"shifts": TWO}, 0) | {"study": {"kind": "replicate"} | study}
    assert words in refusal(asked)


def test_a_shift_needs_shifts_or_a_unit():
    asked = job(HOURLY, "1 shift")
    del asked["time_unit"]
    assert "Add one such as time_unit" in refusal(asked)
    asked["model"] = HOURLY | {"shifts": TWO}
    assert read_job(asked).study.turns == 10
