"""The factors of each kind of model, the screen, and what the answer says."""

import pytest

import parsim
from parsim.job.answer import description
from parsim.job.reader import read_job
from parsim.models.line.model import LineModel
from parsim.runner.answer import printed
from parsim.studies.sensitivity.factors import Move, design_of
from tests.support.assertions import assert_same_answer
from tests.support.findings import codes, with_code
from tests.support.jobs import example, exp, with_study
from tests.support.pools import Pretended, running_on
from tests.support.resuming import assert_resumes
from tests.support.runs import metrics, refusal, run
from tests.support.sensitivities import FAILING, THREE, chain_effects, effects, job_of

QUICK = {"jobs": 1000, "warmup": 100, "replications": 16}
TANDEM = {
    "kind": "factory",
    "tools": [{"name": "saw"}, {"name": "oven"}],
    "products": [
        {
            "name": "A",
            "arrivals": exp(2),
            "route": [{"tool": "saw", "time": exp(1)}, {"tool": "oven", "time": exp(0.5)}],
        }
    ],
}


@pytest.fixture
def by_differences(monkeypatch):
    monkeypatch.setattr(LineModel, "pricer", lambda *_: None)


def factors(job):
    return {factor.name: factor for factor in read_job(job).study.factors}


def lone(rng, speed: float = 2, crew=3, idle=0.0, label="x", fast=True, chance=0.99):
    return speed * crew


@pytest.mark.parametrize(
    ("name", "some"),
    [
        ("gearbox-line", {"pallets.count", "pallets.return"}),
        ("mini-fab", {"tools.litho.changeover", "tools.implant.repair", "transport.5.time"}),
        ("job-shop", set()),
    ],
)
def test_each_factor_is_a_key_of_a_scenario_that_changes_the_plant(name, some):
    job = {key: own for key, own in example(name).items() if key in ("model", "time_unit")}
    job = read_job(job | {"study": {"kind": "sensitivity"}})
    listed = job.study.factors
    assert some <= {factor.name for factor in listed}
    moves = [(), *((Move(factor, 1.25 if factor.scaled else 1),) for factor in listed)]
    scenarios = job.model.at([design_of(job.scenarios.space, own) for own in moves]).scenarios
    assert len({repr(scenarios.plant(i)) for i in range(len(moves))}) == len(moves)


def test_a_line_has_no_factor_for_what_it_lacks():
    line = FAILING | {"buffer": [1, "inf"], "machines": [1, 1, "inf"]}
    keys = {"1": "service machines buffer", "2": "service machines uptime repair", "3": "service"}
    names = {f"station.{j}.{key}" for j, own in keys.items() for key in own.split()}
    assert factors(job_of(line)).keys() == names


def test_a_python_model_s_factors_are_its_numbers():
    job = read_job(job_of({"function": lone}))
    found = {factor.name: factor for factor in job.study.factors}
    assert {name: factor.scaled for name, factor in found.items()} == {
        "speed": True,
        "crew": False,
        "chance": True,
    }
    assert 0.99 * (1 + found["chance"].step) < 1
    assert job.study.zeros == ("idle",)


@pytest.mark.parametrize(
    ("model", "metric"),
    [
        (THREE, "throughput"),
        (THREE | {"arrivals": exp(3)}, "cycle_time"),
        (THREE | {"arrivals": exp(1)}, "throughput"),
        (TANDEM, "cycle_time"),
        (TANDEM | {"conwip": 5}, "customer_time"),
    ],
)
def test_the_metric_is_the_one_that_the_plant_can_change(model, metric):
    assert read_job(job_of(model)).study.metric == metric


@pytest.mark.parametrize("load", [{}, {"load": 0.5}], ids=["releases", "load"])
def test_a_factory_agrees_with_jackson_s_formula_at_the_same_releases(load):
    """False alarm: 3 intervals at 99.99%. Releases that followed the load would give 0.75."""
    study = {"jobs": 2000, "warmup": 200, "replications": 20, "confidence": 0.9999}
    found = effects(run(job_of(TANDEM | load, **study)))
    lead_time = 2 + 2 / 3
    exact = {"saw.service": 4 / lead_time, "oven.service": 8 / 9 / lead_time}
    for name, truth in (exact | {"saw.machines": 16 / 15 - 2}).items():
        row = found[f"tools.{name}"]
        assert row["low"] < truth < row["high"] < row["low"] + 0.4 * abs(truth)


def test_vary_and_options_give_the_factors(by_differences):
    """False alarm: 4 intervals at 99.99%. The model's own buffers are out of the bounds."""
    vary = {"buffer": {"min": 3, "max": 9, "cost": 7}, "station.2.rate": {"min": 0.5, "max": 2}}
    option = {"name": "twin", "cost": 90, "station.2.machines": 2}
    top = {"vary": vary, "option": [option]}
    result = run(job_of(THREE, top=top, **QUICK, confidence=0.9999))
    exact, found = chain_effects(failing=False), effects(result)
    exact = exact | {
        "twin": exact["station.2.machines"],
        "station.2.rate": -exact["station.2.service"],
    }
    assert [*found] == ["station.2.rate", "twin", "station.1.buffer", "station.2.buffer"]
    assert all(row["low"] < exact[name] < row["high"] for name, row in found.items())
    assert [row["cost"] for row in found.values()] == [None, 90, 7, 7]
    assert printed(result).startswith('The option "twin" raises throughput by ')
    assert "for a cost of 90." in printed(result)


def test_an_allocation_s_parts_are_priced_as_the_line_is(by_differences):
    top = {"allocate": {"buffer": {"add": 40}}}
    found, plain = (
        effects(run(job_of(THREE, top=top, **QUICK))),
        effects(run(job_of(THREE, **QUICK))),
    )
    assert found == {name: plain[name] for name in ("station.1.buffer", "station.2.buffer")}


def test_less_of_a_tied_time_is_worth_nothing(by_differences):
    """Two stations set the pace together. A central difference would credit each with half."""
    result = run(job_of({"service": [2, 2, 1], "buffer": 1}, **QUICK))
    assert with_code(result, "factors_at_a_kink", "station.1.service", "station.2.service")
    assert [row["estimate"] for row in effects(result).values()] == pytest.approx([0] * 8, abs=1e-4)


def test_a_step_shrinks_until_it_is_clear_of_a_near_tie(by_differences):
    found = effects(run(job_of({"service": [2, 1.97, 1], "buffer": 1}, **QUICK)))
    times = [found[f"station.{j}.service"]["estimate"] for j in (1, 2, 3)]
    assert times == pytest.approx([-1, 0, 0], abs=1e-3)


def test_a_step_that_spans_a_near_tie_is_not_trusted(monkeypatch):
    """The mill's time is within 2% of the drill's, so a step of 5% is too low by a twentieth.

    False alarm: 1 in 500, as each interval is at 99.9%. The critical path takes no step.
    """
    job = with_study(example("fix-first"), precision=0.03, confidence=0.999)
    job["vary"] = {"station.Mill.service": {"max": 200}}
    (priced,) = effects(run(job)).values()
    monkeypatch.setattr(LineModel, "pricer", lambda *_: None)
    (differenced,) = effects(run(job)).values()
    assert priced["method"] != differenced["method"]
    assert differenced["low"] < priced["high"]
    assert priced["low"] < differenced["high"]


def test_a_screen_keeps_the_slow_stations_and_leaves_the_rest_blank(by_differences):
    slow = {4: 1.6, 17: 1.6, 26: 1.6}
    times = [f"gamma(mean={slow.get(j, 1)}, cv=0.5)" for j in range(1, 31)]
    job = job_of({"service": times, "buffer": 0}, top={"vary": {"service": {"max": 9}}})
    job = with_study(job, jobs=200, warmup=100, replications=4)
    whole = effects(run(job))
    result = run(with_study(job, screen=True))
    kept = {name: row for name, row in effects(result).items() if row["n"]}
    assert {*[*kept][:3]} == {f"station.{j}.service" for j in slow}
    assert all(row == whole[name] for name, row in kept.items())  # The screen's draws are its own.
    dropped = [row for row in effects(result).values() if not row["n"]]
    assert {(row["estimate"], row["low"], row["high"]) for row in dropped} == {(None, None, None)}
    assert with_code(result, "factors_screened_out", f"{len(dropped)} of the 30")


def test_a_move_that_needs_the_event_engine_is_paired_on_it(by_differences):
    """A second machine at the slow station leaves the line at the other's pace of 1 in 1.5."""
    change = {"maintenance": [{"every_jobs": 10, "time": 5}]}
    found = effects(
        run(job_of({"service": [2, 1.5], "buffer": 9, "station": {"1": change}}, **QUICK))
    )
    assert found["station.1.machines"]["estimate"] == pytest.approx(1 / 1.5 - 1 / 2.5, rel=1e-3)
    assert found["station.1.maintenance.time"]["estimate"] == pytest.approx(-0.2, rel=0.02)


def test_a_precision_is_met_or_warned_of(by_differences):
    result = run(job_of(THREE, precision=0.04))
    for family in ("process", "machine", "place"):
        rows = [row for row in effects(result).values() if row["family"] == family]
        reach = max(max(r["high"] - r["estimate"], r["estimate"] - r["low"]) for r in rows)
        assert reach <= 0.04 * max(abs(row["estimate"]) for row in rows)
    assert not result.warnings
    assert "effects_imprecise" in codes(run(job_of(THREE, precision=0.001, max_replications=40)))


def test_a_quantile_can_be_the_metric():
    """False alarm: 1 in 10,000. A queue's times are exponential, so it is 1 / (1 - the load)."""
    queue = {"stations": 1, "rate": 1, "arrivals": exp(2)}
    job = job_of(queue, metric="cycle_time_q0.9", jobs=5000, replications=32, confidence=0.9999)
    row = effects(run(job))["station.1.service"]
    assert 1.5 < row["low"] < 2 < row["high"] < 2.5


def test_the_answer_leads_with_what_to_fix(by_differences):
    line = FAILING | {"stations": ["Saw", "Mill", "Pack"]}
    result = run(job_of(line, top={"time_unit": "min"}, **QUICK))
    first, second, third, fourth, *_ = printed(result).splitlines()
    time = effects(result)["station.Mill.service"]["estimate"]
    assert first.startswith(f"1% less time at Mill gives {-time:.3f}% more throughput")
    assert second.startswith(("1% less repair time at Mill", "1% more time between failures at"))
    gain = 60 * effects(result)["station.Mill.machines"]["estimate"]
    assert third.startswith(f"One more machine at Mill raises throughput by {int(gain)}.")
    assert fourth.startswith("One more place after Saw raises")
    assert result.table("stations")["bottleneck"].to_pylist() == [False, True, False]
    assert result.table("stations")["critical"].null_count == 0
    assert [*result.charts] == ["times", "machines", "places", "losses", "layout", "line"]
    assert metrics(result).keys() == {"throughput", "wip", "cycle_time"}


def test_it_resumes(monkeypatch, by_differences):
    assert_resumes(job_of(THREE, precision=0.1), monkeypatch)


def test_the_pool_changes_nothing():
    job, pool = parsim.Job(**job_of(FAILING) | {"study": parsim.SensitivityStudy()}), Pretended()
    pool.workers = 7
    with running_on(pool):
        assert_same_answer(run(job), run(job, workers=7))


def test_a_metric_with_no_value_stops_it_at_once():
    job = job_of({"service": [9, 9], "buffer": 1}, metric="cycle_time", horizon=5, warmup=0)
    with pytest.raises(parsim.InputError, match="had no value in the model as it is"):
        run(job)


def test_a_short_schedule_is_run_to_its_end():
    """Its five lots come at once, and take 1, 2, 3, 4 and 5 times the time of the saw."""
    product = {"name": "A", "schedule": [0] * 5, "route": [{"tool": "saw", "time": 2}]}
    found = effects(
        run(job_of({"kind": "factory", "tools": [{"name": "saw"}], "products": [product]}))
    )
    assert found["tools.saw.service"]["estimate"] == pytest.approx(1, abs=1e-3)
    assert found["tools.saw.machines"]["estimate"] == pytest.approx(2 * (9 - 15) / 5)


def test_an_overloaded_line_is_told_what_to_fix():
    result = run(job_of(THREE | {"arrivals": exp(1)}))
    assert printed(result).splitlines()[1].startswith("1% less time at station 2 gives 0.5")


def test_check_counts_the_factors_and_their_cost():
    text = description(read_job(job_of(FAILING)))
    assert "It has 10 factors." in text
    assert "Estimated cost:" in text


@pytest.mark.parametrize(
    ("job", "words"),
    [
        (job_of(THREE, top={"sweep": {"buffer": [1, 2]}}), "Make each an [[option]]"),
        (job_of(THREE, metric="thruput"), "Did you mean"),
        (job_of(THREE, replications=9, max_replications=20), "has no effect beside"),
        (job_of(TANDEM, top={"option": [{"name": "x", "tools.saw.service": 2}]}), "per cent"),
        (job_of(TANDEM, top={"vary": {"tools.saw.service": {"max": 2}}}), "only a percentage"),
    ],
)
def test_a_job_is_refused_with_its_fix(job, words):
    assert words in refusal(job)
