"""The JSON Schema of jobs, against the reader and an independent validator."""

import copy
import dataclasses
import json
import math
import re
import tomllib

import jsonschema
import pytest

import parsim
from parsim.job import kinds
from parsim.job.reader import read_job
from parsim.job.schema import schema
from tests.support import ROOT
from tests.support.commands import command_here
from tests.support.factory_keys import EVERYTHING, VARIED
from tests.support.fuzzing import holder, places
from tests.support.jobs import SMALL_JOB
from tests.support.manual import blocks

SCHEMA = schema()
VALIDATOR = jsonschema.Draft7Validator(SCHEMA)
EXAMPLES = {path.stem: path.read_text() for path in sorted(ROOT.glob("jobs/*.toml"))}


def faults(job):
    return [f"{error.json_path}: {error.message}" for error in VALIDATOR.iter_errors(job)]


def test_the_command_prints_a_valid_schema():
    printed = json.loads(command_here("schema").stdout)
    jsonschema.Draft7Validator.check_schema(printed)
    assert printed == json.loads(json.dumps(SCHEMA, allow_nan=False))


def test_every_example_and_every_job_in_the_manual_fits():
    for text in (*EXAMPLES.values(), *blocks("toml"), EVERYTHING + VARIED):
        assert not faults(tomllib.loads(text)), text


def test_every_key_of_every_table_is_described():
    tables = [holder(SCHEMA, (*path, None)) for path in places(SCHEMA)]
    closed = [t for t in tables if isinstance(t, dict) and t.get("additionalProperties") is False]
    assert len(closed) > 25
    for table in closed:
        assert all(key["description"].endswith(".") for key in table["properties"].values())


@pytest.mark.parametrize("step", [5, pytest.param(1, marks=pytest.mark.slow)])
def test_an_unknown_key_or_a_wrong_type_anywhere_does_not_fit(step):
    texts = (EVERYTHING + VARIED, EXAMPLES["machining-line"], EXAMPLES["best-line"])
    for base in map(tomllib.loads, texts):
        for path in [*places(base)][1::step]:
            job = copy.deepcopy(base)
            parent, key = holder(job, path), path[-1]
            if isinstance(parent[key], dict):
                parent[key]["colour"] = 1
            else:
                parent[key] = 1 if isinstance(parent[key], bool) else True
            assert not VALIDATOR.is_valid(job), path


@pytest.mark.parametrize(
    ("table", "key", "good", "bad"),
    [
        (None, "time_unit", "Mins", "minuts"),
        (None, "sweep", {"buffer": [1, [2, 3]]}, {"buffer": 1}),
        (None, "sweep", {"rate": [1]}, {"load": [1]}),
        (None, "allocate", {"buffer": {"add": 3}}, {"buffer": {"add": 1.5}}),
        (None, "vary", {"buffer": {"max": [1, 2]}}, {"buffer": {"max": 3, "cost": -1}}),
        (
            None,
            "vary",
            {"station": {"a": {"rate": {"max": "9/h"}}}},
            {"station.a.rate": {"min": 1}},
        ),
        (None, "option", [{"name": "a", "cost": 1, "rate": "+5%"}], [{"name": "a", "price": 1}]),
        ("model", "table", "line.xlsx", 3),
        ("model", "service", ["90 s", " gamma (mean=1, cv=2)"], "gamma"),
        ("model", "buffer", [math.inf, "inf", None, 1e3], 2.5),
        ("study", "horizon", "2 years", "long"),
        ("study", "engine", "markov", "fast"),
    ],
)
def test_values(table, key, good, bad):
    job = tomllib.loads(SMALL_JOB)
    (job[table] if table else job)[key] = good
    assert not faults(job)
    (job[table] if table else job)[key] = bad
    (fault,) = faults(job)
    assert key in fault


def test_what_a_sheet_may_give_can_be_left_out():
    keys = {"rework": {"time": 9}, "pallets": {"buffer": 2}, "shifts": {"every": 24}}
    job = tomllib.loads(SMALL_JOB)
    assert not faults(job | {"model": {"kind": "line", "table": "line.xlsx", **keys}})
    assert parsim.LineRework(time=9).share is parsim.Pallets(buffer=2).count is None
    for key, lacking in (("rework", "share"), ("pallets", "count"), ("shifts", "spans")):
        with pytest.raises(parsim.InputError, match=lacking):
            read_job(job | {"model": job["model"] | {key: keys[key]}})


def test_an_allocation_has_the_readers_keys():
    job = tomllib.loads(SMALL_JOB) | {"allocate": {"buffer": {"qqq": 1}}}
    with pytest.raises(parsim.InputError) as caught:
        read_job(job)
    known = re.search(r"Choose from: (.*)\.", str(caught.value))[1].split(", ")
    (error,) = VALIDATOR.iter_errors(job)
    assert {*error.schema["properties"]} == {*known}


def test_every_kind_has_a_public_typed_object():
    public = [getattr(parsim, name) for name in parsim.__all__]
    typed = [cls for cls in public if dataclasses.is_dataclass(cls) and hasattr(cls, "kind")]
    assert {cls.kind for cls in typed} == {*kinds.MODELS, *kinds.STUDIES}
    assert all(field.kw_only for cls in typed for field in dataclasses.fields(cls))
