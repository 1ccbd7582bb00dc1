"""The key `trace` in each study: what it stores, what it leaves alone, and what it refuses."""

import csv
import io
import math
import pickle
from pathlib import Path

import pyarrow.compute as pc
import pytest

import parsim
from parsim.job.reader import read_job
from parsim.keys import limits
from parsim.models.event_engine.simulation import Simulation
from parsim.studies.trace.terms import Span, featured_task
from tests.support.assertions import assert_same_answer
from tests.support.commands import output_of
from tests.support.factories import factory_job, on, stream
from tests.support.findings import codes, with_code
from tests.support.plant_jobs import EXPONENTIAL, line_job
from tests.support.resuming import Tasks
from tests.support.runs import chosen, refusal, run
from tests.support.traces import rows_of, totals_of

pytestmark = pytest.mark.usefixtures("no_bottlenecks")

PLAIN = {"service": [EXPONENTIAL] * 3, "buffer": 2}
SCRAPPING = PLAIN | {"scrap": [0, 0.1, 0]}
RUNS = {"kind": "replicate", "horizon": 100, "replications": 4}
SWEEP = {"sweep": {"buffer": [1, 6]}}
ON_EITHER_ENGINE = pytest.mark.parametrize("model", [PLAIN, SCRAPPING], ids=["recursion", "events"])


def traced(job, length=True):
    return job | {"study": job["study"] | {"trace": length}}


def windows(result):
    return [tuple(row.values()) for row in result.table("trace_window").to_pylist()]


def of(table, scenario):
    return table.filter(pc.equal(table["scenario"], scenario))


def assert_is_the_first_replication(result):
    firsts = result.table("replications").filter(pc.field("replication") == 0).to_pylist()
    for first, (name, start, end) in zip(firsts, windows(result), strict=True):
        totals = totals_of(rows_of(of(result.table("trace"), name)), start, end)
        assert first["scenario"] == name
        assert totals["done"] / (end - start) == pytest.approx(first["throughput"])
        assert totals["wip"] / (end - start) == pytest.approx(first["wip"])
        assert totals["lead time"] / totals["done"] == pytest.approx(first["cycle_time"])


@pytest.mark.parametrize(
    ("study", "model"),
    [
        (RUNS | {"common": False}, SCRAPPING),
        (RUNS | {"kind": "quantiles", "common": False, "antithetic": True}, PLAIN),
        (RUNS | {"kind": "select", "metric": "wip", "delta": 2}, PLAIN),
    ],
)
def test_it_is_the_first_replication_and_changes_nothing_else(study, model):
    job = line_job(study, SWEEP, **model)
    without, result = run(job), run(traced(job))
    assert_same_answer(without, result)
    assert without.info["fingerprint"] == result.info["fingerprint"]
    assert set(result.table_names) - set(without.table_names) == {"trace", "trace_window"}
    assert_is_the_first_replication(result)


@ON_EITHER_ENGINE
def test_a_shorter_trace_is_the_start_of_a_longer_and_a_report_gets_the_same(model):
    job = line_job(RUNS, {"time_unit": "minute"}, **model)
    whole, short = run(traced(job)), run(traced(job, "0.5 h"))
    ((_, start, end),) = windows(short)
    assert (start, end - start) == (windows(whole)[0][1], pytest.approx(30))
    expected = []
    for row in whole.table("trace").filter(pc.field("entered") <= end).to_pylist():
        late = [name for name in ("start", "finish", "left") if (row[name] or math.inf) > end]
        late += [{"start": "machine", "left": "outcome"}.get(name, name) for name in late]
        expected.append(row | dict.fromkeys(late))
    assert short.table("trace").to_pylist() == expected

    run(job, out="out")
    task = featured_task(read_job(job), parsim.load("out"), Span(30))
    table, *window = pickle.loads(pickle.dumps(task.function(*task.args)))
    assert table.to_pylist() == short.table("trace").drop_columns("scenario").to_pylist()
    assert window == [start, end, False]


def test_a_plain_line_of_any_size_never_uses_the_event_engine(monkeypatch):
    monkeypatch.delattr(Simulation, "start")
    too_large = line_job(RUNS | {"warmup": 5}, {"time_unit": "minute"}, **PLAIN | {"buffer": 10**5})
    assert_is_the_first_replication(run(traced(too_large, "1 shift")))


def test_the_steps_before_the_window_take_none_of_a_traces_room():
    job = line_job(RUNS | {"warmup": 1e4}, **PLAIN)
    task = featured_task(read_job(job), run(job), Span(10, rows=100))
    assert task.function(*task.args)[1:] == (1e4, 1e4 + 10, False)


def test_a_shift_is_the_first_whole_one_that_is_measured():
    shifts = {"spans": [[6, 14], [14, 22]], "breaks": [[10, 10.5]], "every": 24, "days": 5}
    study = RUNS | {"warmup": 4 * 24 + 15, "horizon": 100}
    job = line_job(study, {"time_unit": "hour"}, shifts=shifts, **PLAIN)
    monday = 7 * 24
    result = run(traced(job, "1 shift"))
    assert windows(result) == [("base", monday + 6, monday + 14)]
    closed = result.table("trace").filter(pc.field("kind") == "closed")
    assert closed["start"].to_pylist() == [monday + 10] * 3
    assert windows(run(traced(job, "3 shifts"))) == [("base", monday + 6, monday + 24 + 14)]
    too_many = run(traced(job, "4 shifts"))
    assert windows(too_many) == [("base", study["warmup"], study["warmup"] + 32)]


def test_a_path_is_traced_on_the_recursion_in_place_of_markov():
    job = line_job({"kind": "path", "horizon": 500}, **PLAIN)
    assert chosen(run(job))["engine"] == "markov"
    result = run(traced(job, 50))
    assert chosen(result)["engine"] == "recursion"
    assert windows(result) == [("base", chosen(result)["warmup"], chosen(result)["warmup"] + 50)]
    assert "as it asks for a trace" in refusal(traced(job), 'study.engine="markov"')


def test_it_is_added_to_a_stored_run_and_exported_and_no_journal_has_it(monkeypatch):
    job, tasks = line_job(RUNS | {"warmup": 20}, SWEEP, **SCRAPPING), Tasks(monkeypatch)
    tasks.run(job, out="out")
    journal = Path("out/journal").read_bytes()
    tasks.interrupt(traced(job), 1, out="out")
    result = tasks.run(traced(job), out="out")
    assert (tasks.count, Path("out/journal").read_bytes()) == (2, journal)
    assert_same_answer(run(traced(job)), parsim.load("out"))
    rows = [
        *csv.DictReader(
            io.StringIO(output_of("show", "out", "--table", "trace", "--format", "csv"))
        )
    ]
    assert [float(row["entered"]) for row in rows] == result.table("trace")["entered"].to_pylist()
    monkeypatch.setattr("parsim.cli.stored._ROWS_ALIGNED", len(rows) - 1)
    lines = [line.split()[1] for line in output_of("show", "out", "--table", "trace").splitlines()]
    assert (len(lines), lines[0], lines[-2]) == (len(rows) + 2, "kind", "kind")


@ON_EITHER_ENGINE
def test_one_that_outgrows_its_room_ends_sooner_and_is_whole_until_then(model, monkeypatch):
    job = line_job(RUNS | {"horizon": 1e5, "warmup": 0, "replications": 2}, **model)
    monkeypatch.setattr(Span.__new__, "__defaults__", (0, None, 3000))
    monkeypatch.setattr("parsim.models.plant.spec.MOST_LOTS", 100)
    result = run(traced(job))
    ((_, _, end),) = windows(result)
    assert "trace_cut_short" in codes(result)
    assert 1000 < end < 4000
    monkeypatch.undo()
    assert result.table("trace").equals(run(traced(job, end)).table("trace"))


@pytest.mark.parametrize(
    ("job", "length", "words"),
    [
        (line_job(RUNS | {"horizon": 1e8}, **PLAIN), True, "over the limit of 5,000,000. Give a"),
        (line_job(RUNS | {"horizon": 1.5e6}, SWEEP, **SCRAPPING), True, "or use fewer scenarios"),
        (line_job(RUNS, {"sweep": {"buffer": [*range(1001)]}}, **PLAIN), 1, "1,001 scenarios"),
        (line_job({"kind": "path", "precision": 0.01}, **PLAIN), True, "not yet known"),
        (line_job(RUNS, **PLAIN), "1 shift", "the job has no unit"),
        (line_job(RUNS, **PLAIN), "1.5 shifts", "not a whole number of shifts"),
        (line_job(RUNS, **PLAIN), "yes", "For the whole run, give true"),
        (line_job(RUNS, **PLAIN), 0, "For the whole run, give true"),
    ],
)
def test_what_is_refused(job, length, words):
    assert words in (text := refusal(traced(job, length)))
    assert "study.trace" in text


def test_the_length_that_a_refusal_advises_is_accepted():
    study = {"horizon": 1e9, "warmup": 0}
    job = factory_job({"a": {}, "b": {}}, stream(2, on("a", 1), on("b", 1)), study=study)
    advised = float(refusal(traced(job)).rpartition("= ")[2].rstrip("."))
    assert 4e6 < advised < 5e6  # It has a row for each unit of time.
    assert read_job(traced(job, advised)).study.trace.length == advised


# A Python model.


def visitors(rng, most=3):
    count = rng.integers(most + 1)
    waits = rng.random(count).tolist()
    return {"count": count, "first": waits[0] if count else None, "wait": waits, "gap": [None, 7]}


def python_job(function=visitors, **study):
    study = {"kind": "replicate", "replications": 12, "trace": True, **study}
    model = {"kind": "python", "function": function}
    return {"seed": 1, "model": model, "study": study, "sweep": {"most": [2, 5]}}


def assert_has_the_observations(result, replications):
    rows, runs = result.table("trace").to_pylist(), result.table("replications").to_pylist()
    for one in runs:
        key = one["scenario"], one["replication"]
        own = [tuple(row.values())[2:] for row in rows if tuple(row.values())[:2] == key]
        if one["replication"] >= replications:
            assert not own
            continue
        *waits, gap = own
        assert gap == ("gap", 1, 7)
        assert [wait[:2] for wait in waits] == [("wait", i) for i in range(int(one["count"]))]
        if values := [value for *_, value in waits]:
            assert (values[0], math.fsum(values) / len(values)) == (one["first"], one["wait"])


def test_a_python_models_observations_cost_no_more_runs_and_survive_resuming(monkeypatch):
    tasks = Tasks(monkeypatch)
    without, count = tasks.run(python_job(trace=False), out="without"), tasks.count
    result = tasks.run(python_job(), out="whole")
    assert tasks.count == count
    assert Path("whole/journal").stat().st_size == Path("without/journal").stat().st_size
    assert_same_answer(without, result)
    assert_has_the_observations(result, 12)
    tasks.interrupt(python_job(), count // 2, out="out")
    assert_same_answer(result, tasks.run(python_job(), out="out"))


def test_a_python_models_trace_has_as_many_replications_as_fit(monkeypatch):
    sizes = [
        int(count) + 1 for count in run(python_job()).table("replications")["count"].to_numpy()
    ]
    monkeypatch.setattr(limits, "TRACE_ROWS", sum(sizes[:5]) + sum(sizes[12:17]))
    result = run(python_job())
    assert with_code(result, "trace_of_first_replications", "first 5 of the 12")
    assert_has_the_observations(result, 5)


def test_a_python_model_needs_observations_and_takes_no_length():
    result = run(python_job(lambda rng, most: rng.random()))
    assert (len(result.table("trace")), codes(result)) == (0, ["trace_has_no_observations"])
    assert "give trace = true" in refusal(python_job(trace=5))


@pytest.mark.slow
@pytest.mark.ray
def test_it_is_the_same_on_two_workers():
    path = {"kind": "path", "horizon": 1e5, "segments": 4}
    jobs = [traced(line_job(RUNS, SWEEP, **model)) for model in (PLAIN, SCRAPPING)]
    with parsim.Pool(workers=2) as pool:
        for job in (*jobs, traced(line_job(path, **PLAIN), 1e4), python_job()):
            assert run(job).table("trace").equals(pool.run(job).table("trace"))
