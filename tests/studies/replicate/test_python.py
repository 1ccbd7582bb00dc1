"""The `replicate` study on users' own functions: answers, doubts and failures."""

import math
import random
import shlex
import statistics
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import parsim
from parsim.core.work import Outcome
from parsim.job.reader import read_job
from parsim.studies.replicate import procedure as replicate
from parsim.studies.replicate.store import ranges_of
from tests.support import ROOT
from tests.support.assertions import assert_covers, assert_same_answer, assert_widened_t
from tests.support.commands import command, command_here
from tests.support.jobs import replicate_job, with_study, write_job
from tests.support.runs import column, metrics, run

JOB = """\
[model]
kind = "python"
function = "model.py:simulate"

[study]
kind = "replicate"
replications = 12

[[scenario]]
name = "calm"
risk = 0

[[scenario]]
name = "it's risky"
risk = 0.5
"""


def of(function, seed=1, **study):
    return replicate_job({"function": function}, seed, **study)


def test_the_summary_is_the_t_interval_of_the_replications():
    result = run(of(lambda rng: rng.normal(-5), replications=8, confidence=0.9))
    values, row = column(result), metrics(result)["value"]
    assert (row["estimate"], row["n"]) == (pytest.approx(statistics.mean(values)), 8)
    assert_widened_t(row, values, 0.9)
    assert result.warnings == ()


def waits(rng):
    return {"wait": rng.exponential(size=20), "cost": rng.exponential()}


@pytest.mark.parametrize("seeds", [15, pytest.param(400, marks=pytest.mark.slow)])
@pytest.mark.parametrize("effort", [{"replications": 100}, {"precision": 0.2}], ids=str)
def test_intervals_cover_the_exact_values(effort, seeds):
    """The mean of the replications' own 0.9 quantiles is 9% low, and would not cover."""
    exact = {"wait": 1, "wait_q0.9": math.log(10), "cost": 1}
    covered = dict.fromkeys(exact, 0)
    for seed in range(seeds):
        for name, row in metrics(run(of(waits, seed, quantiles=[0.9], **effort))).items():
            covered[name] += row["low"] <= exact[name] <= row["high"]
    assert_covers(covered, seeds)


def test_a_step_in_a_discrete_quantile_is_not_taken_for_a_sure_difference():
    """Both 0.9 quantiles are 14. Under 34 of 40 would happen 3 times in 1,000 at 95%."""

    def counts(rng, mean):
        return np.searchsorted(edges[mean], rng.random(20))

    edges = {mean: stats.poisson.cdf(range(60), mean) for mean in (10, 10.2)}
    found = []
    for seed in range(40):
        job = of(counts, seed, quantiles=[0.9], replications=30) | {"sweep": {"mean": [10, 10.2]}}
        found.append(run(job).table("differences").to_pylist()[-1])
    assert any(row["estimate"] for row in found)
    assert sum(row["low"] <= 0 <= row["high"] for row in found) >= 34


def test_the_simpy_example_agrees_with_the_machine_repair_formula():
    """Each of four bounds is 4 standard errors: a false alarm of 1 in 1,000."""
    result = run(ROOT / "jobs" / "repair-shop.toml")
    found = {(row["scenario"], row["metric"]): row for row in result.summary.to_pylist()}
    for crew in (2, 3):
        weights = np.cumprod([1, *((12 - k) / 40 * 5 / min(k + 1, crew) for k in range(12))])
        down = np.arange(13) @ weights / weights.sum()
        rate = (12 - down) / 40
        for metric, exact in (("breakdowns", rate), ("downtime", down / rate)):
            row = found[f"crew={crew}", metric]
            assert abs(row["estimate"] - exact) < row["high"] - row["low"]


def test_common_numbers_are_shared_by_scenarios_and_others_are_not():
    job = of(lambda rng, shift: shift + rng.random() + random.random(), replications=5)
    job["sweep"] = {"shift": [0, 10]}
    (common,), (apart,) = (
        run(with_study(job, common=c)).table("differences").to_pylist() for c in (True, False)
    )
    assert (common["low"], common["high"]) == pytest.approx((10, 10))
    assert apart["high"] - apart["low"] > 0.1


def test_each_metric_meets_the_precision_or_the_answer_says_which_did_not():
    job = of(lambda rng: {"wait": rng.exponential(size=2000)}, precision=0.01, quantiles=[0.05])
    met = run(job)
    assert all(r["high"] <= 1.01 * r["estimate"] for r in metrics(met).values())
    assert met.warnings == ()

    capped = run(with_study(job, max_replications=100))
    (warning,) = capped.warnings
    assert "not reached by wait_q0.05: the run stopped at the cap of 100 replications" in warning
    assert [row["n"] for row in metrics(capped).values()] == [100, 100]


def test_a_mean_of_zero_stops_at_the_cap_and_says_why():
    (warning,) = run(of(lambda rng: rng.normal(), precision=0.01, max_replications=50)).warnings
    assert "cap of 50" in warning
    assert "near 0" in warning


@pytest.mark.parametrize(
    ("function", "study", "words"),
    [
        (lambda rng: 42, {}, "gave the same values"),
        (lambda rng: rng.lognormal(0, 3), {}, "value is skewed"),
        (lambda rng: rng.random(), {"quantiles": [0.5]}, "returns no sequence"),
        (lambda rng: rng.random(5), {"quantiles": [0.99]}, "little has been seen beyond"),
    ],
)
def test_a_doubtful_answer_is_warned_of(function, study, words):
    with pytest.warns(UserWarning) as caught:  # noqa: PT030
        parsim.run(of(function, replications=40, **study), workers=1)
    assert any(words in str(warning.message) for warning in caught)


def test_plain_constants_are_not_doubted():
    job = of(lambda rng: {"x": rng.random(), "cost": 3 * 1234.56, "share": 1 / 3}, replications=5)
    assert run(job).warnings == ()


@pytest.mark.parametrize("making", ["env = simpy.Environment()", "pass"])
def test_processes_left_by_one_replication_take_no_draws_from_the_next(making):
    Path("model.py").write_text(f"""
import random, simpy
env = simpy.Environment()
def simulate(rng):
    {making}
    done = []
    def job():
        try:
            yield env.timeout(random.expovariate(0.05))
        finally:
            done.append(random.random())
    def source():
        while True:
            yield env.timeout(random.expovariate(1))
            env.process(job())
    env.process(source())
    env.run(until=500)
    return sum(done)
""")
    job = of("model.py:simulate", replications=30)
    alone = [parsim.replay(job, replication=i)["value"] for i in range(30)]
    assert column(run(job)) == alone


def test_the_replay_command_fails_for_a_model_that_exits():
    Path("model.py").write_text("import sys\ndef simulate(rng, risk):\n    sys.exit(0)\n")
    replayed = command("replay", write_job(JOB), "--pdb", input="p risk + 41\n")
    assert (replayed.returncode, replayed.stderr.count("  File ")) == (1, 1)
    assert "(Pdb) 41" in replayed.stdout


def test_a_metric_that_one_scenario_never_has_gets_no_row():
    job = of(lambda rng, n: {f"machine {i}": rng.random() for i in range(n)}, replications=3)
    result = run({**job, "sweep": {"n": [1, 2]}})
    assert result.summary["metric"].to_pylist() == ["machine 0", "machine 0", "machine 1"]
    assert result.table("differences")["metric"].to_pylist() == ["machine 0"]
    assert result.warnings == (
        "The model never gave a value of machine 1, which has no row. Scenarios: n=1.",
    )


@pytest.mark.parametrize("odd", [math.inf, [1.0, math.inf], (1, 2)], ids=repr)
def test_a_bad_value_stops_the_run_and_can_be_replayed(odd):
    job = of(lambda rng: odd if rng.random() < 0.1 else {"value": 1}, replications=100)
    first = [u < 0.1 for u in column(run(of(lambda rng: rng.random(), replications=100)))].index(1)
    assert first > 0
    with pytest.raises(parsim.ParsimError, match=f"replication {first} of the scenario") as raised:
        run(job)
    assert str(raised.value).endswith(f"parsim.replay(job, scenario='base', replication={first})")


def test_replay_gives_the_values_of_the_run_and_lets_an_exception_through():
    job = of(lambda rng, x: 1 / x + random.random() + rng.random(), replications=4, common=False)
    job["sweep"] = {"x": [1, 2]}
    assert parsim.replay(job, "x=2", 3) == {"value": column(run(job))[-1]}
    with pytest.raises(ZeroDivisionError):
        parsim.replay({**job, "sweep": {"x": [0]}})
    with pytest.raises(parsim.InputError, match="Did you mean x=2"):
        parsim.replay(job, "x = 2")
    with pytest.raises(parsim.InputError, match='only a "python" model'):
        parsim.replay(ROOT / "jobs" / "upgrades.toml")


def test_an_exception_comes_with_its_traceback_and_a_command_that_repeats_it():
    Path("parts.py").write_text("def jam(x):\n    raise KeyError(f'jammed at {x}')\n")
    Path("model.py").write_text(
        "import parts\n"
        "def simulate(rng, risk):\n"
        "    print('starting')\n"
        "    x = rng.random()\n"
        "    return parts.jam(x) if x < risk else x\n"
    )
    failed = command_here("run", write_job(JOB, "my job.toml"), "--set", "seed=7")
    assert (failed.returncode, failed.stdout) == (1, "")
    assert 'of the scenario "it\'s risky"' in failed.stderr
    frames = [line for line in failed.stderr.splitlines() if line.startswith("  File ")]
    assert [frame.rpartition("/")[2] for frame in frames] == [
        'model.py", line 5, in simulate',
        'parts.py", line 2, in jam',
    ]
    *_, error, _, again = failed.stderr.splitlines()
    replayed = command(*shlex.split(again)[1:])
    assert (replayed.returncode, replayed.stdout) == (1, "starting\n")
    assert error.startswith("KeyError: 'jammed at")
    assert error in replayed.stderr


@pytest.mark.ray
@pytest.mark.slow
@pytest.mark.parametrize("count", [12, 5000])
def test_a_replication_that_kills_its_worker_is_named(count):
    draws = column(run(of(lambda rng: rng.random(), replications=count)))
    Path("model.py").write_text(
        "import os\n"
        "def simulate(rng):\n"
        f"    return os._exit(0) if (x := rng.random()) == {draws[7]!r} else x\n"
    )
    with pytest.raises(parsim.ParsimError, match="failed in replication 7 of"):
        run(of("model.py:simulate", replications=count), workers=2)


@pytest.mark.parametrize(("seconds", "most"), [(1e-4, 31), (0.02, 5), (60, 1)])
def test_a_task_takes_many_replications_only_if_they_are_quick(seconds, most):
    """A task lasts up to 0.1 s, and the 1,999 that are left after the first make 64 or more."""
    procedure = replicate.run(read_job(of(lambda rng: 1, replications=2000)), 1, ())
    (first,) = next(procedure).need
    rest = procedure.send([Outcome(first.function(*first.args), 0, seconds)]).need
    assert [n for task in (first, *rest) for n in ranges_of(task)[1]] == [*range(2000)]
    assert max(task.cost for task in rest) == most


def test_more_replications_reuse_the_stored_ones():
    Path("model.py").write_text(
        "def simulate(rng):\n"
        "    with open('calls', 'a') as file:\n"
        "        file.write('.')\n"
        "    return {'wait': rng.random(30)}\n"
    )
    job = of("model.py:simulate", quantiles=[0.5])
    efforts = [{"replications": 10}, {"replications": 20}, {"replications": 15}, {"precision": 0.5}]
    results, calls = [], []
    for effort in efforts:
        results.append(run(with_study(job, **effort), out="out"))
        calls.append(len(Path("calls").read_text()))
    assert calls == [10, 20, 20, 300]
    for effort, result in zip(efforts, results, strict=True):
        assert_same_answer(result, run(with_study(job, **effort)))


@pytest.mark.parametrize("changed", ["model.py", "parts.py"])
def test_a_changed_model_is_noticed(changed):
    Path("parts.py").write_text("SCALE = 1\n")
    Path("model.py").write_text(
        "from parts import *\ndef simulate(rng): return SCALE * rng.random()\n"
    )
    job = of("model.py:simulate", replications=5)
    before = run(job, out="out")
    with open(changed, "a") as file:
        file.write("SCALE = 2\n")
    with pytest.raises(parsim.InputError, match=f"{changed} has changed"):
        run(with_study(job, replications=9), out="out")
    assert_same_answer(before, parsim.load("out"))
    assert column(run(job)) == [2 * value for value in column(before)]
