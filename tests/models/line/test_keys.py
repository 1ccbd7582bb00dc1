"""General lines as a job describes them: their keys, scenarios, engines and examples."""

import json
import math
import tomllib
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest

import parsim
from parsim.job.examples import write_example
from parsim.job.reader import read_job
from parsim.kernels.random.distributions import constant, exponential
from parsim.models.line.spec import Failures, LineSpec, Station
from parsim.studies.path.spec import PathSpec
from tests.support import ROOT
from tests.support.commands import python
from tests.support.jobs import SMALL_JOB, write_job

GENERAL = """\
[model]
kind = "line"
stations = ["saw", "drill", "inf"]
service = [2, "exponential(rate=4)", "1.5"]
machines = [1, 3, 1]
buffer = [inf, 2]
uptime = [inf, "exponential(mean=100)", "inf"]
repair = 5
arrivals = "exponential(mean=4)"

[study]
kind = "path"
jobs = 1e6
warmup = 1e3
quantiles = [0.9, 0.5, 0.9]
precision = 0.01
max_jobs = 1e8
"""


def small(*assignments):
    return read_job(tomllib.loads(SMALL_JOB), assignments)


def test_every_key_reaches_the_spec():
    job = read_job(write_job(GENERAL))
    drill = Station(exponential(4), 3, Failures(exponential(0.01), constant(5)))
    stations = (Station(constant(2)), drill, Station(constant(1.5)))
    line = LineSpec(("saw", "drill", "inf"), stations, (math.inf, 2), exponential(0.25))
    assert job.scenarios[0].line == line
    assert job.study == PathSpec("recursion", None, 10**6, 1000, 0.95, (0.5, 0.9), 0.01, 10**8)
    assert {type(job.study.jobs), type(job.study.warmup), type(job.study.max_jobs)} == {int}


def test_typed_objects_and_the_stored_job_are_the_same_job():
    job = read_job(write_job(GENERAL))
    typed = parsim.Job(
        model=parsim.Line(
            stations=("saw", "drill", "inf"),
            service=[2, "exponential(rate=4)", 1.5],
            machines=np.array([1, 3, 1]),
            buffer=np.array([np.inf, 2]),
            uptime=[math.inf, "exponential(mean=100)", math.inf],
            repair=5,
            arrivals="exponential(mean=4)",
        ),
        study=parsim.PathStudy(
            jobs=10**6, warmup=1000, quantiles=(0.5, 0.9), precision=0.01, max_jobs=1e8
        ),
    )
    stored = json.loads(json.dumps(job.document, allow_nan=False))
    for other in map(read_job, (typed, stored)):
        assert (other.fingerprint(), other.study) == (job.fingerprint(), job.study)


@pytest.mark.parametrize(
    ("model", "count"),
    [({"stations": 1}, 1), ({"stations": ["saw"]}, 1), ({"machines": [1, 2], "buffer": 0}, 2)],
)
def test_any_list_gives_the_length_and_one_station_needs_no_buffer(model, count):
    job = parsim.Job(model=parsim.Line(service=1, **model), study=parsim.PathStudy(precision=0.1))
    line = read_job(job).scenarios[0].line
    assert (len(line.stations), len(line.buffers)) == (count, count - 1)


@pytest.mark.parametrize(
    ("variants", "key", "kind", "column"),
    [
        ("[sweep]\nbuffer = [1, 2]", "buffer", pa.int64(), [1, 2]),
        ("[sweep]\nbuffer = [1, inf]", "buffer", pa.float64(), [1, math.inf]),
        (
            "[sweep]\nbuffer = [1, [2, 'inf']]",
            "buffer",
            pa.list_(pa.float64()),
            [[1, 1], [2, math.inf]],
        ),
        (
            "[sweep]\nmachines = [2, [1, 2, 1]]",
            "machines",
            pa.list_(pa.int64()),
            [[2] * 3, [1, 2, 1]],
        ),
        ("[sweep]\nservice = [1, 1.5, '2']", "service", pa.float64(), [1, 1.5, 2]),
        (
            "[sweep]\nrepair = [1]\nuptime = [inf, 50, 'erlang(k=2,  mean=9)']",
            "uptime",
            pa.string(),
            ["inf", "50", "erlang(k=2, mean=9)"],
        ),
        (
            "[[scenario]]\nrate = 2\n[[scenario]]\nservice = [1, 2, 3]",
            "service",
            pa.list_(pa.string()),
            [["exponential(rate=2)"] * 3, ["1", "2", "3"]],
        ),
        ("[[scenario]]\nrate = 2\n[[scenario]]\nservice = 3", "rate", pa.float64(), [2, None]),
        ("[[scenario]]\n[[scenario]]\narrivals = 3", "arrivals", pa.float64(), [None, 3]),
        (
            "[[scenario]]\n[[scenario]]\nuptime = 9\nrepair = 1",
            "uptime",
            pa.float64(),
            [math.inf, 9],
        ),
    ],
)
def test_a_varied_key_is_a_column_of_one_type(variants, key, kind, column):
    job = read_job(write_job(SMALL_JOB + variants))
    array = job.scenarios.table()[key]
    assert (array.type, array.to_pylist()) == (kind, column)
    stored = json.loads(json.dumps(job.document, allow_nan=False))
    assert [*read_job(stored).scenarios] == [*job.scenarios]
    assert read_job(stored).scenarios.table().equals(job.scenarios.table())


def test_set_gives_the_new_keys():
    job = small("model.buffer=inf", "model.uptime=exponential(mean=50)", "model.repair=2")
    line = job.scenarios[0].line
    assert line.buffers == (math.inf, math.inf)
    assert line.stations[2].failures == (exponential(0.02), constant(2))


def test_set_swaps_horizon_and_jobs_and_never_reads_a_warmup_in_the_other_unit():
    job = small("study.jobs=500")
    assert (job.study.horizon, job.study.jobs, job.study.warmup) == (None, 500, None)
    assert "warmup of 100 is in time" in job.notes[0]
    back = read_job(write_job(GENERAL), ["study.horizon=70"])
    assert (back.study.horizon, back.study.jobs, back.study.warmup) == (70, None, None)
    assert "is in jobs" in back.notes[0]
    given = small("study.warmup=20", "study.jobs=500")
    assert (given.study.warmup, given.notes) == (20, ())
    assert small("study.horizon=5").study.warmup == 100


UNEVEN = ("model.rate=[1, 100, 100]", "study.horizon=1e8")
"""Nearly all of its potential events find a starved machine."""


@pytest.mark.parametrize(
    ("assignments", "engine"),
    [
        ((), "markov"),
        (("study.precision=0.01",), "markov"),
        (("model.uptime=inf", "model.service=gamma(mean=1, cv=1)"), "markov"),
        (("study.engine=recursion",), "recursion"),
        (("sweep.machines=[1, 2]",), "recursion"),
        (UNEVEN, "recursion"),
        ((*UNEVEN, "study.engine=markov"), "markov"),
        ((*UNEVEN, "model.buffer=1e9"), "markov"),
        ((UNEVEN[0], "study.horizon=10"), "markov"),
        ((UNEVEN[0], "study.horizon=10", "study.precision=1e-5"), "markov"),
    ],
)
def test_one_engine_is_chosen_for_all_scenarios(assignments, engine):
    assert small(*assignments).study.engine == engine


@pytest.mark.parametrize(
    ("assignments", "reason"),
    [
        (["study.jobs=100"], "length is in jobs"),
        (["study.quantiles=0.9"], "quantiles"),
        (["study={kind='path', precision=0.1}"], "no horizon"),
        (["model.service=exponential(mean=1, shift=1)"], "not exponential"),
        (["model.machines=2"], "parallel machines"),
        (["model.uptime=9", "model.repair=1"], "failures"),
        (["model.arrivals=2"], "arrivals"),
        (["sweep.buffer=[1, inf]"], 'scenario "buffer=inf" has an unlimited buffer'),
    ],
)
def test_what_only_the_recursion_can_run_is_refused_elsewhere(assignments, reason):
    assert small(*assignments).study.engine == "recursion"
    with pytest.raises(parsim.InputError, match=rf"study\.engine: .*{reason}"):
        small(*assignments, "study.engine=markov")
    if not assignments[0].startswith("study"):
        assert small(*assignments, "study={kind='coupling'}").study.metrics == ("coupling_time",)


SHAPES = [f"gamma(mean=1, cv={cv / 100})" for cv in range(1, 202)]


@pytest.mark.parametrize(
    ("within", "beyond", "words"),
    [
        ({"buffer": [999_997, 0]}, {"buffer": [999_998, 0]}, r"model\.buffer: .*Give inf"),
        ({"stations": 100, "machines": 10_000}, {"stations": 101}, r"model\.machines: .*fewer"),
        ({"uptime": 0.001, "repair": 0.001}, {"uptime": 0.0009}, "1,111.11 times per job"),
        (
            {"stations": 200, "service": SHAPES[:200]},
            {"stations": 201, "service": SHAPES},
            "shapes",
        ),
        ({"service": [0, 1, 1], "buffer": [0, "inf"]}, {"buffer": "inf"}, "without end"),
        (
            {"service": [0, 1, 1], "uptime": [1e-3, 9, 9], "repair": 1},
            {"uptime": [1e-9, 9, 9]},
            r"model\.uptime: .*too short",
        ),
    ],
)
def test_the_recursion_has_limits(within, beyond, words):
    model = {"kind": "line", "stations": 3, "service": 1, "buffer": 0} | within
    study = {"kind": "path", "jobs": 1000}
    assert read_job({"model": model, "study": study}).study.engine == "recursion"
    with pytest.raises(parsim.InputError, match=words):
        read_job({"model": model | beyond, "study": study})


def test_reading_a_general_job_imports_nothing_slow():
    job = str(ROOT / "jobs" / "machining-line.toml")
    code = f"import sys, parsim.job.reader as r; r.read_job({job!r}); print(*sys.modules)"
    assert not {"numba", "numpy", "pyarrow", "scipy"} & set(python(code).split())


def test_an_example_comes_with_its_data_or_not_at_all():
    data = Path("machining-line-made-up.csv")
    data.write_text("mine")
    with pytest.raises(parsim.InputError, match="already exists"):
        write_example("machining-line")
    assert ([*Path().iterdir()], data.read_text()) == ([data], "mine")
    data.unlink()
    written = write_example("machining-line")
    assert written == [Path("machining-line.toml"), data] == write_example("machining-line")
    job = read_job(written[0])
    assert job.fingerprint() == read_job(ROOT / "jobs" / written[0]).fingerprint()
    assert not job.notes + job.warnings
