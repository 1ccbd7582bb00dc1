"""The keys of a replicate study, and of a python model."""

import json
import math
import pickle
import shutil
import threading
import tomllib
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import strategies as st

import parsim
from parsim.job.reader import read_job
from tests.support.fuzzing import ANYTHING
from tests.support.jobs import SMALL_JOB, write_job
from tests.support.properties import for_any
from tests.support.runs import to_csv

LINE_JOB = SMALL_JOB.replace('"path"', '"replicate"')
MODEL = """\
def simulate(rng, servers, mean=1.0, rule="fifo", fast=False, sizes=(1, 2), rate=None, service=1):
    return 1
"""
PYTHON_JOB = """\
[model]
kind = "python"
function = "model.py:simulate"

[model.parameters]
servers = 2

[study]
kind = "replicate"
"""


def study(*assignments):
    return read_job(write_job(LINE_JOB), [f"study.{a}" for a in assignments]).study


def python_job(text=PYTHON_JOB, *overrides):
    write_job(MODEL, "model.py")
    return read_job(write_job(text), overrides)


def anything(rng, **parameters):
    return 1


def typed(parameters=None, **sources):
    model = parsim.PythonModel(function=anything, parameters=parameters)
    return read_job(parsim.Job(model=model, study=parsim.ReplicateStudy(), **sources))


@pytest.mark.parametrize(
    ("assignments", "first", "most"),
    [
        ((), 30, 10_000),
        (("max_replications=50",), 30, 50),
        (("replications=2",), 2, None),
        (("antithetic=true",), 60, 10_000),
        (("precision=0.1",), 30, 10_000),
        (("precision=0.1", "antithetic=true"), 60, 10_000),
        (("precision=0.1", "max_replications=12"), 12, 12),
        (("precision=0.1", "replications=2e4"), 20_000, 20_000),
    ],
)
def test_the_counts_have_defaults(assignments, first, most):
    spec = study(*assignments)
    assert (spec.replications, spec.max_replications) == (first, most)


def test_the_default_cap_is_lowered_to_fit_the_limit():
    job = write_job(LINE_JOB + "[allocate]\nbuffer = {total = 48}\nrate = {total = 50, min = 1}")
    assert read_job(job, ["study.precision=0.1"]).study.max_replications == 347
    paired = read_job(job, ["study.precision=0.1", "study.antithetic=true"])
    assert paired.study.max_replications == 346
    assert read_job(paired.document).study == paired.study
    with pytest.raises(parsim.InputError, match=r"limit of 20,000,000\. Give at most 347"):
        read_job(job, ["study.replications=348"])


@pytest.mark.parametrize(
    ("assignments", "words"),
    [
        (["replications=1"], r"study\.replications: .*from 2"),
        (["replications=7", "antithetic=true"], "even number of at least 4, such as 8"),
        (["replications=2", "antithetic=true"], "such as 4"),
        (["precision=0.1", "max_replications=9", "antithetic=true"], "max_replications: .*pairs"),
        (["max_replications=50", "replications=20"], "no effect beside replications"),
        (["precision=0.1", "replications=50", "max_replications=40"], "below replications"),
        (["precision=5"], "0.05 for 5%"),
        (["common=yes"], "true or false"),
        (["baseline=bse"], 'Did you mean "base"'),
        (["baseline=0"], 'such as "base"'),
        (["n_reps=9"], "Use replications"),
        (["runs=9"], "Use replications"),
        (["CRN=true"], "Use common"),
        (["segments=2"], 'kind = "path"'),
        (["horizon=1e14"], "over the limit.*fewer replications"),
    ],
)
def test_a_bad_replicate_study_is_refused(assignments, words):
    with pytest.raises(parsim.InputError, match=words):
        study(*assignments)


def test_a_replicated_line_needs_a_length_and_is_checked_for_the_recursion():
    with pytest.raises(parsim.InputError, match=r"study\.horizon: is missing"):
        read_job(write_job(LINE_JOB.replace("horizon = 1e5", "precision = 0.1")))
    with pytest.raises(parsim.InputError, match=r"model\.buffer: .*Give inf"):
        read_job(write_job(LINE_JOB), ["model.buffer=1e6"])


def test_the_baseline_is_found_by_its_name():
    job = write_job(LINE_JOB + "[allocate]\nbuffer = { total = 4 }")
    assert read_job(job, ["study.baseline=buffer=[3, 1]"]).study.baseline == 3
    with pytest.raises(parsim.InputError, match=r'Did you mean "buffer=\[3, 1\]"'):
        read_job(job, ["study.baseline=buffer = [3,1]"])


@pytest.mark.parametrize(
    ("old", "new", "key", "fix"),
    [
        (":simulate", "", "model.function", '"model.py:simulate"'),
        ("model.py:", "", "model.function", "both a file and a function"),
        ("simulate", "simulate()", "model.function", "only its name"),
        ("simulate", "simulat", "model.function", 'Did you mean "simulate"'),
        ("model.py", "C:/plant/model.py", "model.function", "Windows drive"),
        ("model.py:simulate", "C:/plant/model.py", "model.function", "Windows drive"),
        ("model.py", r"plant\nodel.py", "model.function", "with / instead"),
        ('function = "model.py:simulate"', "", "model.function", "missing"),
        ("function =", "fuction =", "model.fuction", "Did you mean function?"),
        ("[model.parameters]", "", "model.servers", "[model.parameters]"),
        ("[model.parameters]", "[parameters]", "parameters", "[model.parameters]"),
        ('"python"', '"line"', "model.function", 'kind = "python"'),
        ("servers = 2", "", "model.parameters.servers", "no default"),
        ("servers = 2", "server = 2", "model.parameters.server", "Did you mean servers?"),
        ("servers = 2", "rng = 2", "model.parameters.rng", "seed"),
        ("servers = 2", "replications = 2", "parameters.replications", "belongs in [study]"),
        ("servers = 2", "fast = True", "line 6", "lower case"),
        ("servers = 2", "[[scenario]]\nservers = 1\n[[scenario]]", "servers", '"scenario 2"'),
        ("[study]", "[sweep]\nmeen = [1]\n[study]", "sweep.meen", "Did you mean mean?"),
        ("[study]", "[sweep]\nmean = [1, 1]\n[study]", "sweep.mean[2]", "repeats"),
        ("[study]", "[allocate]\nrate = {total = 2}\n[study]", "allocate.rate.parts", "parts = 3"),
        ('"replicate"', '"path"', "study.kind", 'use "replicate"'),
        ('"replicate"', '"coupling"', "study.kind", "only a line"),
        ('"replicate"', '"replicate"\nhorizon = 9', "study.horizon", "[model.parameters]"),
        ('"replicate"', '"replicate"\nwarmup = 9', "study.warmup", "as a parameter"),
        ('"replicate"', '"replicate"\nantithetic = true', "study.antithetic", "by inversion"),
    ],
)
def test_a_bad_python_job_is_refused_with_its_key_and_fix(old, new, key, fix):
    with pytest.raises(parsim.InputError, match=r"^job\.toml: ") as caught:
        python_job(PYTHON_JOB.replace(old, new))
    assert key in str(caught.value)
    assert fix in str(caught.value)


def test_set_gives_parameters():
    given = ["mean=2.5", "fast=False", "rule=./a.csv"]
    job = python_job(PYTHON_JOB, *(f"model.parameters.{a}" for a in given))
    expected = {"servers": 2, "mean": 2.5, "fast": False, "rule": "./a.csv"}
    assert (job.scenarios.parameters(0, 1), job.cost) == ([expected], None)
    swept = PYTHON_JOB + "[sweep]\nrate = [1, 2]"
    assert len(python_job(swept, "sweep.service=[3, 4]").scenarios) == 4
    with pytest.raises(parsim.InputError, match=r"\[sweep\] replaces it"):
        python_job(swept, "model.parameters.rate=1")


def test_a_python_job_is_the_same_wherever_it_is_until_its_content_changes():
    job = python_job(PYTHON_JOB + "[sweep]\nmean = [1.5, 2]")
    Path("copy").mkdir()
    for name in ("job.toml", "model.py"):
        shutil.copy(name, "copy")
    assert job.document["model"]["function"] == f"{Path.cwd() / 'model.py'}:simulate"
    for same in (read_job("copy/job.toml", ["study.precision=0.1"]), read_job(job.document)):
        assert (same.fingerprint(), same.inputs) == (job.fingerprint(), job.inputs)
    write_job(MODEL.replace("return 1", "return 2"), "copy/model.py")
    others = [job, read_job("copy/job.toml")]
    others += [
        read_job("job.toml", [a]) for a in ("model.parameters.servers=3", "sweep.mean=[1.5, 2.0]")
    ]
    assert len({other.fingerprint() for other in others}) == 4
    assert others[1].inputs["model.py"] != job.inputs["model.py"]


def test_values_from_python_reach_the_function_as_they_are():
    values = {
        "none": None,
        "pair": (1, math.inf),
        "array": np.eye(200),
        "long": list(range(150_000)),
        "by_number": {1: "a", 2: None},
        "path": Path("a.csv"),
        "rule": min,
    }
    job = typed(values, scenario=[values], sweep={"grid": [np.eye(200), np.ones((200, 200))]})
    for other in (job, typed(values), typed(sweep={k: [v] for k, v in values.items()})):
        arguments = other.scenarios.parameters(0, 1)[0]
        assert all(arguments[key] is value for key, value in values.items())
        assert len(json.dumps(other.document, allow_nan=False)) < 1000
    assert job.scenarios.names().to_pylist() == ["scenario 1, grid=#1", "scenario 1, grid=#2"]
    assert job.scenarios.table()["rule"].to_pylist() == ["min", "min"]
    assert pickle.loads(pickle.dumps(job.scenarios.parameters(1, 2)))[0]["grid"].all()
    with pytest.raises(parsim.InputError, match=r"sweep\.x\[2\]: .*cannot be sent"):
        typed(sweep={"x": [1, threading.Lock()]})


@pytest.mark.parametrize(
    ("tried", "labels", "kind", "column"),
    [
        (range(2), "0|1", pa.int64(), [0, 1]),
        (np.array([0.5, 1]), "0.5|1", pa.float64(), [0.5, 1]),
        ([1, 2.5, None], "1|2.5|None", pa.float64(), [1, 2.5, None]),
        ((True, False), "true|false", pa.bool_(), [True, False]),
        ([(1, 2), [3]], "[1, 2]|[3]", pa.list_(pa.int64()), [[1, 2], [3]]),
        ([1, "a", [2], True], "1|a|[2]|true", pa.string(), ["1", "a", "[2]", "true"]),
        ([{1: 2}], "{1=2}", pa.string(), ['{"1": 2}']),
        ([1, "1"], "#1|#2", pa.string(), ["1", "1"]),
        ([2**70], str(2**70), pa.string(), [str(2**70)]),
    ],
)
def test_a_parameter_is_a_column_of_one_type(tried, labels, kind, column):
    table = typed(sweep={"x": tried}).scenarios.table()
    assert table["scenario"].to_pylist() == [f"x={label}" for label in labels.split("|")]
    assert (table["x"].type, table["x"].to_pylist()) == (kind, column)


def test_a_parameter_is_allocated_in_the_form_of_its_own_value():
    shares = {"a": {"total": 1}, "b": {"total": 3, "parts": 3, "max": 1}}
    scenarios = typed({"a": (0, 0)}, allocate=shares).scenarios
    assert scenarios.parameters(1, 2) == [{"a": (1, 0), "b": [1, 1, 1]}]
    assert scenarios.table().to_pylist()[1] == {
        "scenario": "a=[1, 0], b=[1, 1, 1]",
        "a": [1, 0],
        "b": [1, 1, 1],
    }


def test_a_sheets_cells_take_the_types_of_the_models_values_and_read_back():
    sheet = "Servers;mean;rule;fast;sizes_2;rate\n3,0;2;007;yes;5;[1, 2.5]\n;0,5;;FALSE;;\n"
    job = f'scenarios = "{write_job(sheet, "designs.csv")}"\n{PYTHON_JOB}'
    scenarios = python_job(job).scenarios
    first = {"servers": 3, "mean": 2.0, "rule": "007", "fast": True, "sizes": (1, 5)}
    expected = [first | {"rate": [1, 2.5]}, {"servers": 2, "mean": 0.5, "fast": False}]
    assert repr(scenarios.parameters(0, 2)) == repr(expected)
    table = scenarios.table()
    assert table.select(["rule", "rate"]).to_pylist()[1] == {"rule": "fifo", "rate": None}
    write_job(to_csv(table), "designs.csv")
    assert python_job(job).scenarios.table().equals(table)

    write_job("rate\n1\nn/a", "designs.csv")
    assert 'numbers and text, such as "n/a"' in python_job(job).warnings[0]
    write_job("mean\n1\nn/a", "designs.csv")
    with pytest.raises(
        parsim.InputError, match=r'row 3, column A \(.mean.\): "n/a" is not a number'
    ):
        python_job(job)


def test_parameters_may_be_called_scenario_and_name():
    table = typed(sweep={"scenario": ["a", "b"], "name": [1]}).scenarios.table()
    assert table.column_names == ["scenario", "parameters.scenario", "name"]
    again = typed(scenarios=Path(write_job(to_csv(table), "designs.csv")))
    assert again.scenarios.parameters(1, 2) == [{"scenario": "b", "name": 1}]


PLACES = [
    *("scenario", "scenarios", "sweep", "allocate", "allocate.buffer", "sweep.buffer"),
    *("model", "model.function", "model.parameters", "allocate.rate.total", "allocate.rate.max"),
    *(f"study.{key}" for key in ("replications", "max_replications", "common", "antithetic")),
    *(f"study.{key}" for key in ("baseline", "precision", "quantiles", "jobs", "kind")),
]


@for_any(st.booleans(), st.sampled_from(PLACES), ANYTHING, quick=120, full=1000)
def test_any_value_anywhere_is_accepted_or_refused_cleanly(python, place, value):
    job = target = tomllib.loads(PYTHON_JOB if python else LINE_JOB)
    if python:
        job["model"]["function"] = anything
    *tables, key = place.split(".")
    for table in tables:
        target = target.setdefault(table, {})
    target[key] = value
    try:
        spec = read_job(job)
    except parsim.InputError:
        return
    json.dumps(spec.document, allow_nan=False)
    assert spec.fingerprint()
    assert spec.scenarios.table().num_rows == len(spec.scenarios)
