"""Event graphs and activity networks in studies: against theory, each other and the line engine."""

import functools
import math
import random
import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import parsim
from parsim.events import event_graph
from parsim.models.events.streams import inverted
from parsim.models.python.event_kits import read_distribution
from tests.support import event_models
from tests.support.assertions import assert_same_answer
from tests.support.commands import command_here, output_of
from tests.support.event_jobs import QUEUES, TWO_RATES, design
from tests.support.jobs import replicate_job, with_study, write_job
from tests.support.runs import metrics, run

KITS = ("events", "activities")


def assert_near(values, exact):
    """False alarm: 1 seed in 10,000."""
    assert stats.ttest_1samp(np.asarray(values), exact).pvalue > 1e-4


@pytest.mark.parametrize("count", [400, pytest.param(400_000, marks=pytest.mark.slow)])
def test_both_design_processes_match_the_exact_values_and_each_other(count):
    """The full form would catch an error of 0.25 days, or of 0.007 changes."""
    tables = [run(design(kit, replications=count)).table("replications") for kit in KITS]
    assert tables[0].equals(tables[1])
    print({name: np.mean(tables[0][name].to_numpy()) for name in tables[0].column_names[2:]})
    assert_near(tables[0]["duration"], 72.34193)
    assert_near(tables[0]["changes"], 0.706781)
    days = tables[0]["concept_days"].to_numpy() + tables[0]["development_days"].to_numpy()
    assert days == pytest.approx(tables[0]["duration"].to_numpy())
    assert tables[0]["concept_restarts"].equals(tables[0]["changes"])


@pytest.mark.parametrize("study", [{}, {"antithetic": True, "common": False}])
def test_they_match_run_for_run_when_postponed(study):
    jobs = [
        design(kit, replications=60, **study) | {"sweep": {"postpone": [12, 45]}} for kit in KITS
    ]
    assert_same_answer(*map(run, jobs))


def losses(postponements, count=400_000):
    """The mean loss of each with the example's deadline, from the changes drawn beforehand."""
    rng = np.random.default_rng(1)
    draws = [(rng.beta(2, 2, count), rng.random(count)) for _ in range(12)]
    return [mean_loss(postpone, draws, count) for postpone in postponements]


def mean_loss(postpone, draws, count):
    start, wasted, going = np.zeros(count), np.zeros(count), np.ones(count, bool)
    for widening, (share, chance) in zip(1 + np.arange(12) / 2, draws, strict=True):
        change = start + 20 * (1 + widening * share)
        second = np.maximum(start + 25, 25 + postpone)
        going &= (chance < 0.5 / widening) & (change < second + 25)
        wasted += going * (np.minimum(25, change - start) + np.maximum(0, change - second))
        start = np.where(going, change, start)
    return np.mean(wasted + np.maximum(0, np.maximum(start + 25, 25 + postpone) + 25 - 100))


@pytest.mark.parametrize(
    "study", [{"delta": 1.5, "batch": 4}, pytest.param({"delta": 0.5}, marks=pytest.mark.slow)]
)
def test_the_postponement_that_is_selected_is_within_delta_of_the_best(study):
    """False alarm: at most 1 seed in 20, by the guarantee, which is far from tight here."""
    output_of("example", "design-postponement")
    job = tomllib.loads(Path("design-postponement.toml").read_text())
    rows = run(with_study(job, **study, replications=30)).table("selection").to_pylist()
    names = [row["scenario"] for row in rows]
    true = dict(zip(names, losses(float(name.partition("=")[2]) for name in names), strict=True))
    (winner,) = (row["scenario"] for row in rows if row["selected"])
    assert true[winner] <= min(true.values()) + study["delta"] < true["postpone=0"]


@pytest.mark.parametrize("horizon", [2e3, pytest.param(2e5, marks=pytest.mark.slow)])
def test_a_machine_with_breakdowns_agrees_with_the_line_engine(horizon):
    """False alarm: about 4 seeds in 10,000. The full form would catch 1% in cycle time."""
    machine = {"stations": 1, **event_models.MACHINE}
    line = run(replicate_job(machine, horizon=min(2e7, 1000 * horizon), replications=10))
    (shares,) = line.table("stations").to_pylist()
    expected = {"cycle_time": metrics(line)["cycle_time"]["estimate"]} | shares
    tables = [
        run(
            replicate_job(
                {"function": model, "parameters": {"horizon": horizon, "warmup": 300}},
                replications=30,
            )
        ).table("replications")
        for model in (event_models.machine_graph, event_models.machine_network)
    ]
    for name in ("cycle_time", "busy", "down"):
        print(name, expected[name], [np.mean(table[name].to_numpy()) for table in tables])
        assert tables[0][name].to_numpy() == pytest.approx(tables[1][name].to_numpy(), rel=1e-6)
        assert_near(tables[0][name], expected[name])


@pytest.mark.parametrize("model", QUEUES)
def test_the_quantiles_of_a_queue_are_those_of_theory(model):
    """Cycle time in M/M/1 is exponential. False alarm: 3 seeds in 10,000."""
    job = replicate_job({"function": model, "parameters": {"horizon": 2000}}, confidence=0.9999)
    job["study"] |= {"replications": 30, "kind": "quantiles", "quantiles": [0.9]}
    found = metrics(run(job))
    for name, exact in {"wip": 1, "cycle_time": 2, "cycle_time_q0.9": 2 * math.log(10)}.items():
        assert 0.75 * exact < found[name]["low"] < exact < found[name]["high"]


def test_a_curve_can_have_antithetic_pairs():
    """False alarm: 2 seeds in 1,000."""
    study = {"kind": "curve", "load_parameter": "rate", "capacity": 1, "loads": [0.3, 0.5, 0.7]}
    study |= {"strategy": "conservative", "budget": 100_000, "confidence": 0.999}
    rows = run(replicate_job({"function": QUEUES[0]}, **study)).table("curve").to_pylist()
    for load in (0.3, 0.7):
        row = min(rows, key=lambda row: abs(row["load"] - load))
        assert 0.7 < row["low"] * (1 - load) < 1 < row["high"] * (1 - load)


@event_graph
def draws(g, extra=0, law="uniform(low=0, high=1)"):
    noise, own = g.stream("noise"), g.stream("own", law)
    g.event("tick")
    g.start("tick", delay="exponential(mean=1)")
    for _ in range(extra):
        noise()
    g.metric("own", lambda: [own() for _ in range(200)][-1])
    g.metric("time", lambda: g.now)


def drawn(**study):
    job = replicate_job({"function": draws}, replications=6, **study) | {"sweep": {"extra": [0, 9]}}
    table = run(job).table("replications")
    return {name: table[name].to_numpy().reshape(2, 6) for name in ("own", "time")}, job


def test_streams_are_common_by_name_unless_the_study_says_otherwise():
    for common, distinct in ((True, 6), (False, 12)):
        for values in drawn(common=common)[0].values():
            assert len({*values.ravel()}) == distinct
            assert (values[0] == values[1]).all() == common


def test_antithetic_pairs_mirror_every_stream_and_replay_as_they_ran():
    values, job = drawn(antithetic=True)
    for uniform in (values["own"][0], np.exp(-values["time"][0])):
        assert uniform[::2] + uniform[1::2] == pytest.approx(1, abs=1e-5)
    assert parsim.replay(job, replication=3)["own"] == values["own"][0, 3]


@pytest.mark.parametrize(
    ("text", "exact"),
    [
        ("exponential(mean=2)", stats.expon(scale=2)),
        ("gamma(mean=2, cv=2)", stats.gamma(0.25, scale=8)),
        ("lognormal(mu=1, sigma=0.5, shift=3)", stats.lognorm(0.5, 3, math.e)),
        ("weibull(shape=2, scale=3)", stats.weibull_min(2, scale=3)),
        ("uniform(low=1, high=4)", stats.uniform(1, 3)),
        ("triangular(low=1, mode=2, high=5)", stats.triang(0.25, 1, 4)),
        ("normal(mean=2, sd=1)", stats.truncnorm(-2, math.inf, 2)),
        ("beta(a=2, b=5, low=0, high=2)", stats.beta(2, 5, scale=2)),
    ],
)
def test_a_draw_is_the_quantile_of_its_word(text, exact):
    law, rng = read_distribution(Path(), text), np.random.default_rng(1)
    words = rng.integers(0, 2**63, 2000, np.uint64) >> rng.integers(0, 30, 2000, np.uint64)
    words = np.append(words, np.array([2**63 - 1], np.uint64))
    for own, quantile in ((words, exact.ppf), (~words, exact.isf)):
        times = law.shift + law.scale * inverted(law, own)
        assert times == pytest.approx(quantile((words + 0.5) * 2.0**-64), rel=2e-6, abs=1e-5)
    ends = inverted(law, np.array([0, 2**64 - 1], np.uint64))
    assert 0 <= law.shift + law.scale * ends[0] < law.shift + law.scale * ends[1] <= law.longest


MEASURED = """
from parsim.events import event_graph

@event_graph
def model(g):
    g.event("done")
    g.start("done", delay="empirical(file=times.csv)")
    g.metric("time", lambda: g.now)
"""


def test_measured_times_are_beside_the_model_and_count_by_their_content():
    Path("folder").mkdir()
    Path("folder/model.py").write_text(MEASURED)
    job = replicate_job({"function": "folder/model.py:model"}, replications=60)
    for name, times in (("first", {1.5, 2.5, 4.0}), ("second", {7.0, 8.0})):
        Path("folder/times.csv").write_text("\n".join(["time", *map(str, times)]))
        assert {*run(job, out=name).table("replications")["time"].to_pylist()} == times
    with pytest.raises(parsim.InputError, match="csv has changed since"):
        run(job, out="first")


def test_measured_times_that_the_check_did_not_meet_must_be_listed():
    Path("times.csv").write_text("1\n2")
    Path("model.py").write_text(MEASURED.replace('delay="', 'delay=g.stream("u")() < 0.01 and "'))
    with pytest.raises(parsim.ParsimError, match=r"List their file in model\.files"):
        run(replicate_job({"function": "model.py:model"}, replications=2000))
    listed = replicate_job({"function": "model.py:model", "files": "times.csv"}, replications=2000)
    assert {*run(listed).table("replications")["time"].to_pylist()} == {0, 1, 2}


def test_each_replication_has_fresh_defaults_and_seeded_globals_also_through_a_partial():
    @event_graph
    def model(g, todo=[1, 2, 3], factor=1):  # noqa: B006
        g.start(g.event("done"), factor * todo.pop())
        g.metric("time", lambda: g.now)
        g.metric("drawn", random.random)

    job = replicate_job({"function": functools.partial(model, factor=2)}, antithetic=True)
    table = run(job).table("replications")
    assert {*table["time"].to_pylist()} == {6}
    assert model(1)["drawn"] == model(1)["drawn"] == table["drawn"][0].as_py()


@pytest.mark.ray
@pytest.mark.slow
def test_a_pool_gives_the_same_tables_for_a_file_and_for_an_object():
    """The small form is in tests/runtime/test_pool.py."""
    for job in design("activities", replications=300, antithetic=True), TWO_RATES:
        alone = run(job)
        assert not any("outlasts" in warning for warning in alone.warnings)
        assert_same_answer(alone, run(job, workers=2))


def test_a_plain_function_can_call_a_model_with_its_generator():
    def simulate(rng):
        return QUEUES[0](rng, rate=0.6)["wip"] - QUEUES[1](rng, rate=0.2)["wip"]

    values = run(replicate_job({"function": simulate}, replications=60)).table("replications")[
        "value"
    ]
    assert len({*values.to_pylist()}) == len(values)
    assert_near(values, 1.5 - 0.25)


@pytest.mark.parametrize("kit", KITS)
def test_a_trace_is_of_the_replication_that_ran(kit, capsys):
    name = f"design-process-{kit}"
    output_of("example", name)
    job = f"{name}.toml"
    duration = run(design(kit, replications=8)).table("replications")["duration"][7].as_py()
    traced = output_of("replay", job, "--replication", "7", "--trace")
    assert f"{duration:.9g}  (end)" in traced
    namespace = {}
    exec(Path(f"{name}-model.py").read_text(), namespace)
    namespace["design"].trace(replication=7)
    assert traced.startswith(capsys.readouterr().out)


def test_only_these_models_have_a_trace_or_a_diagram():
    for words in (["diagram", write_job()], ["replay", "job.toml", "--trace"]):
        done = command_here(*words)
        assert done.returncode == 2
        assert "job.toml: model: only a model that is built with parsim.events" in done.stderr
