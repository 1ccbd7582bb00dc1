"""`parsim speedup`: its table, its intervals and its projection. None depends on real speed."""

import math
import random
from pathlib import Path

import pytest

import parsim
from parsim.core.work import Ask, Cut
from parsim.job.reader import read_job
from parsim.runner import execute, speedup
from parsim.runner.speedup import figures, grown, projection
from parsim.runner.speedup.timeline import Run, Stage, Timeline
from parsim.runtime.pool import LocalPool, Watcher, drive
from tests.support import ROOT
from tests.support.commands import command
from tests.support.findings import with_code
from tests.support.jobs import write_job
from tests.support.pools import Pretended
from tests.support.runs import run
from tests.support.virtual_cluster import CALL, UNDER_WAY, VirtualCluster, tasks_lasting


@pytest.mark.ray
@pytest.mark.slow
def test_the_command_times_each_pool_and_stores_the_answer():
    words = ["--workers", "2", "--repeats", "1", "--weak", "--out", "out"]
    done = command("speedup", write_job(), *words)
    assert (done.returncode, done.stderr) == (0, "")
    for said in ("Strong scaling", "Weak scaling", "Projection, not measured", "same answer"):
        assert said in done.stdout
    result = parsim.load("out")
    assert result.summary.equals(run("job.toml").summary)
    assert with_code(result, "too_short_to_time")
    one, two, weak = rows = result.table("speedup").to_pylist()
    assert [(row["workers"], row["work"]) for row in rows] == [(1, 1), (2, 1), (2, 2)]
    assert two["efficiency"] * 2 == two["speedup"] == one["seconds"] / two["seconds"]
    assert weak["speedup"] == 2 * one["seconds"] / weak["seconds"]
    assert one["coupling"] == one["splicing"] == 0 < min(two["coupling"], two["splicing"])
    for row in rows:
        parts = (row[name] for name in ("simulating", "coupling", "splicing", "waiting"))
        assert sum(parts) == pytest.approx(row["seconds"])
    assert result.info["speedup"]["projection"]["rows"][-3]["workers"] == 1000


@pytest.fixture
def order(monkeypatch):
    sizes = []
    monkeypatch.setattr(speedup, "_pool", lambda *_: Pretended())
    monkeypatch.setattr(
        speedup,
        "executed",
        lambda *args, **keys: sizes.append(keys["workers"]) or execute.executed(*args, **keys),
    )
    return sizes


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("coupling-times", "study.replications=8"),
        ("upgrades", "study.replications=16"),
        ("queue-curve", "study.precision=0.2"),
        ("best-line", "study.delta=2"),
        ("lognormal-quantiles", "study.replications=2 model.parameters.size=5000"),
    ],
)
def test_any_study_is_timed_in_alternating_rounds(name, change, order):
    job = read_job(ROOT / "jobs" / f"{name}.toml", change.split())
    result = speedup.measure(job, speedup.Trial([4], 2), None, Watcher())
    assert order == [1, 4, 4, 1]
    one, four = result.table("speedup").to_pylist()
    assert one["seconds"] == min(run["seconds"] for run in result.info["speedup"]["runs"][:2])
    assert four["low"] < four["speedup"] < four["high"]
    assert "4 workers are more than the 2 cores that they had" in " ".join(result.warnings)


def test_answers_that_differ_are_an_error(order):
    Path("model.py").write_text("import time\ndef simulate(rng): return time.time()")
    job = '[model]\nkind="python"\nfunction="model.py:simulate"\n'
    job = read_job(write_job(job + '[study]\nkind="replicate"\nreplications=2'))
    with pytest.raises(parsim.ParsimError, match=r"differs on 2 workers\. The model depends"):
        speedup.measure(job, speedup.Trial([2], 1), None, Watcher())


@pytest.mark.parametrize(
    ("name", "key", "ratio"),
    [
        ("transfer-line", "horizon", 4),
        ("upgrades", "replications", 4),
        ("queue-curve", "precision", 0.5),
        ("best-line", "delta", 0.5),
        ("best-line", "replications", 1),
    ],
)
def test_weak_scaling_raises_the_effort(name, key, ratio):
    job = read_job(ROOT / "jobs" / f"{name}.toml")
    assert getattr(grown(job, 4).study, key) == ratio * getattr(job.study, key)


def test_weak_scaling_past_a_limit_is_refused():
    with pytest.raises(parsim.InputError, match="--weak cannot give this job"):
        grown(read_job(ROOT / "jobs" / "upgrades.toml"), 10**9)


@pytest.mark.parametrize(("alone_sd", "pool_sd"), [(0.05, 0.05), (0.001, 0.1), (0.1, 0.001)])
def test_the_interval_covers(alone_sd, pool_sd):
    """It is for the typical best over the typical run. At 94% this fails 1 time in 100,000."""
    draw, covered = random.Random(1), 0
    truth = 2 * math.exp(-1.5 / math.sqrt(math.pi) * alone_sd)  # The mean least of 3 normals.
    for _ in range(2000):
        alone = [Run(1, seconds=2 * draw.lognormvariate(0, alone_sd)) for _ in range(3)]
        pool = [Run(2, seconds=draw.lognormvariate(0, pool_sd)) for _ in range(3)]
        row = figures.row(pool, alone, "strong")
        covered += row["low"] < truth < row["high"]
    assert covered >= 1830


def study(workers):
    """A pilot, then a path that is cut to suit the pool, then many uneven tasks."""
    draw = random.Random(1)
    yield Ask(tasks_lasting([0.5]), "")
    path = tasks_lasting([2000 / (4 * workers)] * (4 * workers))
    yield Ask(path, "", cuts=[Cut(0, len(path), lambda size: 4 * size)])
    yield Ask(tasks_lasting([draw.uniform(0, 0.2) for _ in range(3000)]), "")


def timed(workers, monkeypatch):
    cluster, own = VirtualCluster(monkeypatch), Run(workers, call=CALL, trip=CALL + UNDER_WAY)
    pool = cluster.pool(workers)
    began = cluster.now
    drive(study(workers), pool, Timeline(own, pool.traffic, Watcher(), ""))
    own.seconds = cluster.now - began
    return own


def test_a_projection_from_two_workers_foretells_larger_virtual_pools(monkeypatch):
    source = timed(2, monkeypatch)
    for workers in (2, 16, 128, 1000):
        expected = timed(workers, monkeypatch).seconds
        assert projection.seconds(source, workers) == pytest.approx(expected, rel=0.03)


def test_a_projection_follows_amdahl_and_pays_for_each_segments_coupling():
    def projected(stage, workers):
        return projection.seconds(Run(2, seconds=30, staged=20, stages=[stage]), workers)

    assert projected(Stage([5.0] * 8, [0.0] * 8, [1] * 8, (), 0), 3) == pytest.approx(10 + 3 * 5)
    assert projected(Stage([5.0] * 8, [0.0] * 8, [1] * 8, (), 0), 1000) == pytest.approx(10 + 5)
    cut = Stage([19.0] * 2, [1.0] * 2, [1] * 2, [Cut(0, 2, lambda workers: workers)], 0)
    assert projected(cut, 100) == pytest.approx(10 + 38 / 100 + 1)
    assert projection.last_that_pays({n: 10 + 1000 / n for n in projection.SIZES}) == 512


def test_a_projection_that_misses_a_measured_point_says_so():
    rows = [{"workers": 1, "cores": 1, "speedup": 1, "seconds": 60}]
    rows.append({"workers": 8, "cores": 8, "speedup": 6, "projected": 6.5})
    assert not [*figures.diagnose(rows)]
    rows[1]["projected"] = 7.5
    (found,) = figures.diagnose(rows)
    assert found.text.startswith("The projection is off at 8 workers, where it gives 1.25 times")


@pytest.mark.parametrize(
    ("name", "change"),
    [("machining-line", "study.horizon=1e11"), ("upgrades", "study.replications=1000000")],
)
def test_a_stage_knows_how_a_larger_pool_would_cut_it(name, change):
    job = read_job(ROOT / "jobs" / f"{name}.toml", [change])

    def first_cut(workers):
        procedure = job.study.run(job, workers, ())
        ask = next(procedure)
        while not ask.cuts:
            ask = procedure.send(LocalPool().map(ask.need, Watcher()))
        return ask

    (cut,) = first_cut(2).cuts
    assert cut.count_for(500) == pytest.approx(len(first_cut(500).need), rel=0.01)
