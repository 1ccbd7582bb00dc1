"""The select study from end to end: its answers, on every model and any pool."""

import math
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

import parsim
from parsim.runner.answer import printed
from parsim.studies.select.methods import METHODS, Promise
from tests.reference.chain import steady_state
from tests.support import ROOT
from tests.support.assertions import assert_failure_replays, assert_same_answer
from tests.support.commands import output_of
from tests.support.factories import factory_job, on, stream
from tests.support.findings import with_code
from tests.support.jobs import example, exp, replicate_job, with_study, write_job
from tests.support.resuming import REUSED, assert_resumes
from tests.support.runs import metrics, run
from tests.support.selections import FAB, JOBS, LINE, RATES, TEXT, found, normals, select_job


@pytest.mark.parametrize(
    ("name", "best"),
    [
        ("best-line", 5.7761),
        ("best-line-57624", 15.698),
        pytest.param("best-line-million", 41.658, marks=pytest.mark.slow),
    ],
)
def test_the_benchmarks_winner_is_within_delta_of_the_best(name, best):
    """The best is from Ni and others. A correct procedure fails at most once in 20 times."""
    result = run(example(name))
    assert found(result)["guarantee"] == "within delta of the best"
    (keys,) = result.table("scenarios").filter(result.table("selection")["selected"]).to_pylist()
    exact = steady_state(keys["rate"], [1, 1, 1], keys["buffer"])["throughput"]
    print(keys, exact)
    assert best - 0.1 < exact < best + 0.001
    row = metrics(result)["throughput"]
    assert abs(row["estimate"] - exact) < 2 * (row["high"] - row["estimate"])  # 1 in 10,000


@pytest.mark.parametrize("procedure", METHODS)
@pytest.mark.parametrize("goal", ["min", "max"])
def test_each_procedure_finds_a_clear_winner(procedure, goal):
    budget = {"budget": 400, "delta": None} if METHODS[procedure].promise is Promise.NONE else {}
    result = run(normals([3, 0, 9, 6], procedure=procedure, goal=goal, **budget))
    table, best = result.table("selection").to_pydict(), 1 if goal == "min" else 2
    assert table["selected"] == [i == best for i in range(4)]
    assert table["rank"][best] == 1
    assert sorted(table["rank"]) == [1, 2, 3, 4]
    assert table["estimate"] == pytest.approx([3, 0, 9, 6], abs=2.5)
    assert table["behind"] == pytest.approx([3, 0, 9, 6] if best == 1 else [6, 9, 0, 3], abs=3)
    assert sum(table["n"]) == found(result)["selecting"]
    assert set(result.table("replications")["scenario"].to_pylist()) == {table["scenario"][best]}


def test_the_winners_estimate_is_free_of_the_selections_bias():
    """All 200 are equal, so the one that looks best is 2.7 standard errors off, on average."""
    job = normals([i * 1e-9 for i in range(200)], procedure="ocba", budget=1000, delta=None)
    selecting, fresh = [], []
    for seed in range(5):
        result = run(with_study(job, common=False) | {"seed": seed})
        selecting.append(min(result.table("selection")["estimate"].to_pylist()))
        fresh.append(metrics(result)["cost"]["estimate"])
    assert np.mean(selecting) < -0.9
    assert abs(np.mean(fresh)) < 3.9 / math.sqrt(5 * 30)  # 1 in 10,000


def test_the_winners_tables_are_those_of_a_replicate_study():
    job = JOBS["factory"]
    result = run(with_study(job, warmup=200, replications=8))
    assert found(result)["winner"] == "dispatch=spt"  # It minimises the mean on one machine.
    plain = replicate_job(FAB, horizon=2000, warmup=200, replications=8)
    alone = run(plain | {"sweep": {"dispatch": ["spt"]}})
    for name in ("summary", "replications", "tools"):
        assert result.table(name).equals(alone.table(name))


def test_a_tail_can_choose_another_winner_than_the_median():
    """Under any order that ignores their length, jobs have one mean. Fifo has the least tail."""
    model = factory_job({"t": {}}, stream(exp(1.25), on("t", exp(1))))["model"]
    job = select_job(model, {"dispatch": ["lifo", "fifo", "random"]}, delta=1, jobs=5000)
    tail, median = (run(with_study(job, metric=f"cycle_time_q{q}")) for q in (0.99, 0.5))
    assert (found(tail)["winner"], found(median)["winner"]) == ("dispatch=fifo", "dispatch=lifo")


def test_a_python_models_observations_have_quantiles():
    def model(rng, mean):
        return {"wait": rng.normal(mean, 3 - mean, 200)}

    job = normals([0, 2], model, metric="wait_q0.95")
    assert found(run(job))["winner"] == "mean=2"
    assert found(run(with_study(job, metric="wait")))["winner"] == "mean=0"


@pytest.mark.parametrize(
    ("count", "keys", "procedure"),
    [
        (2, {}, "champion"),
        (100, {"budget": 600, "delta": None}, "ocba"),
        (101, {"budget": 600, "delta": None}, "halving"),
    ],
)
def test_auto_picks_by_the_number_of_scenarios(count, keys, procedure):
    assert found(run(normals([*range(count)], **keys)))["procedure"] == procedure


def test_a_published_procedure_batches_what_is_skewed_and_doubts_a_batch_that_is_given():
    def model(rng, mean):
        return {"cost": mean + rng.lognormal(0, 1.2)}

    job = normals([0, 0.5], model, procedure="kn", batch=None, replications=500, common=False)
    piloted, given = run(job), run(with_study(job, batch=1))
    assert found(piloted)["batch"] >= 16
    assert with_code(piloted, "observations_batched")
    assert "selection" not in " ".join(piloted.warnings)
    assert re.search(r"far from normal.* Give study.batch = \d+", " ".join(given.warnings))
    assert re.search(r"an event of 1 in 100.* Remove study.batch", " ".join(given.warnings))


@pytest.mark.parametrize("procedure", ["auto", *METHODS])
@pytest.mark.parametrize("rates", [[1], [1, 2, 3]], ids=["one scenario", "tied"])
def test_a_line_with_no_randomness_ends(procedure, rates):
    job = select_job({"stations": 2, "service": 1}, {"buffer": rates}, metric="throughput", jobs=20)
    spends = procedure in ("ocba", "halving")
    result = run(with_study(job, procedure=procedure, **{"budget" if spends else "delta": 99}))
    table = result.table("selection").to_pydict()
    assert table["estimate"] == pytest.approx([1] * len(rates))
    assert sum(table["selected"]) == (len(rates) if procedure == "subset" else 1)
    assert max(table["n"]) <= 100


@pytest.mark.parametrize("procedure", ["auto", "knockout", "rinott", "grouped"])
def test_a_delta_that_is_too_small_is_refused_early(procedure):
    def model(rng, mean):
        with open("calls", "ab") as calls:
            calls.write(b".")
        return {"cost": rng.normal()}

    job = normals([0, 1, 2], model, delta=1e-5, procedure=procedure, common=False)
    with pytest.raises(parsim.InputError, match=r"study.delta: 1e-05 is too small.* Give a delta"):
        run(job)
    assert Path("calls").stat().st_size < 20_000


def test_a_tiny_delta_is_no_obstacle_to_a_clear_winner():
    for means, delta in ([0, 5, 9], 1e-9), ([0, 0.15], 0.004):
        result = run(normals(means, delta=delta, procedure="champion", common=False))
        assert found(result)["winner"] == "mean=0"


def test_a_cap_that_no_delta_would_meet_is_named():
    job = with_study(JOBS["line"], delta=100, max_replications=32)
    with pytest.raises(parsim.InputError, match=r"study.max_replications: 32 is too few"):
        run(job)


def test_immense_values_are_refused_and_minute_ones_ranked():
    def model(rng, mean, unit):
        return {"cost": unit * rng.normal(mean)}

    job = normals([2, 0, 4], model, budget=400, delta=None)
    job["model"]["parameters"] = {"unit": 1e-160}
    assert found(run(job))["winner"] == "mean=0"
    job["model"]["parameters"] = {"unit": 1e160}
    with pytest.raises(parsim.InputError, match=r'"mean=2", which is past the limit of 1e\+100'):
        run(job)


def test_a_delta_finer_than_the_sketch_is_refused():
    job = select_job(LINE, RATES, metric="cycle_time_q0.9", delta=0.001, jobs=200)
    with pytest.raises(parsim.InputError, match=r"study.delta: 0.001 .* kept to within 0.1%"):
        run(job)


def test_a_metric_that_is_missing_is_named():
    with pytest.raises(parsim.InputError, match=r'"costs" was not returned in .* gave cost'):
        run(normals([0, 1], metric="costs"))
    short = select_job(LINE, RATES, metric="cycle_time", delta=1, horizon=1e-6, warmup=0)
    with pytest.raises(parsim.InputError, match=r"has no value .* Make study.horizon greater"):
        run(short)


@pytest.mark.parametrize("common", [True, False])
def test_a_failure_says_how_to_replay_it(common):
    def model(rng, mean):
        if (draw := rng.random()) < 0.2 * mean:
            raise ValueError(f"drew {draw}")
        return {"cost": draw}

    assert_failure_replays(normals([0, 1], model, common=common))


@pytest.mark.parametrize("kind", JOBS)
def test_an_interrupted_run_resumes_to_the_same_tables(kind, monkeypatch):
    assert_resumes(JOBS[kind], monkeypatch)


@pytest.mark.ray
@pytest.mark.slow
@pytest.mark.parametrize(("kind", "workers"), [("line", 2), *((kind, 3) for kind in JOBS)])
def test_any_workers_give_the_same_tables(kind, workers):
    """The small form is in tests/runtime/test_pool.py."""
    job = JOBS[kind]
    if kind == "python":  # A worker cannot import this file.
        job = normals([1, 0, 2, 0.6], lambda rng, mean: {"cost": rng.normal(mean)})
    assert_same_answer(run(job), run(job, workers=workers))


def test_another_delta_reuses_what_it_can_and_gives_a_fresh_runs_answer():
    job = normals([0.3, 0, 0.1, 2], common=False, procedure="champion")
    job = with_study(job, replications=500)
    run(job, out="out")
    finer = with_study(job, delta=0.1, replications=30)
    assert REUSED in run(finer, out="out").info["notes"]
    assert_same_answer(run(job, out="out"), run(job))
    assert_same_answer(parsim.load("out"), run(finer))


def test_fewer_fresh_replications_do_not_reuse_coarser_sections():
    job = select_job(LINE, RATES, metric="wip", delta=1, jobs=400_000, warmup=0, quantiles=[0.9])
    run(with_study(job, replications=512), out="out")
    fewer = with_study(job, replications=64)
    assert_same_answer(run(fewer, out="out"), run(fewer))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"procedure": "kn"},
            "the winner is the best, if the best leads all the others by 0.02 parts per unit of "
            "time or more",
        ),
        ({}, "the winner's throughput is within 0.02 parts per unit of time of the best"),
        ({"procedure": "grouped"}, "With roughly 95% confidence.* That is approximate"),
        ({"procedure": "subset"}, "the winner is the best: no other scenario is left"),
        ({"budget": 300}, "Nothing is guaranteed.* ocba, which auto picked for 3 scenarios and a"),
    ],
)
def test_the_answer_claims_what_its_procedure_guarantees(keys, words):
    job = with_study(tomllib.loads(TEXT), **keys)
    said = " ".join(printed(run(job)).split())
    assert 'choose "rate=[1, 2, 1]" for the highest throughput.' in said
    assert re.search(words, said)


def test_the_manual_shows_the_example_and_its_real_answer():
    page = (ROOT / "docs" / "guide" / "selection.md").read_text(encoding="utf-8")
    job, shown = (re.search(f"```{kind}\n(.*?)```", page, re.S)[1] for kind in ("toml", "text"))
    assert tomllib.loads(job) == example("best-line")
    real = output_of("run", write_job(job, "best-line.toml"))
    timed = re.compile(r"\S+ s of one core")
    assert timed.sub("", real).startswith(timed.sub("", shown))


@pytest.mark.parametrize("name", ["four-queues", "best-buffers", "best-dispatch"])
def test_the_examples_run(name):
    job = with_study(example(name), delta=example(name)["study"]["delta"] * 10, replications=2)
    job["study"] |= {key: job["study"][key] // 10 for key in {"jobs", "horizon"} & {*job["study"]}}
    job |= {"allocate": {"buffer": {"total": 10, "min": 1}}} if "allocate" in job else {}
    assert sum(run(job).table("selection")["selected"].to_pylist()) == 1


def test_the_example_that_tries_each_procedure_runs():
    job = example("selection-trials") | {"sweep": {"procedure": ["rinott"]}}
    job["model"]["function"] = str(ROOT / "jobs" / job["model"]["function"])
    effort = metrics(run(with_study(job, replications=2)))["effort"]
    assert effort["estimate"] >= 4 * 5
