"""A kind of model and a kind of study that are added from outside the package."""

import functools
import json
import pickle
import tomllib
import typing
from pathlib import Path

import jsonschema
import numpy as np
import pytest

import parsim
from parsim.job import kinds
from parsim.job.reader import read_job
from parsim.job.schema import schema
from parsim.keys import limits, takes
from parsim.keys.declared import declared, key, required
from parsim.studies.model import Model
from parsim.studies.replicate import returns
from parsim.studies.replicate.blocks import BlockBuilder
from parsim.studies.replicate.replicator import Replicator
from parsim.studies.study import Study
from tests.support.assertions import assert_same_answer
from tests.support.jobs import write_job
from tests.support.runs import run


@declared()
class Oven:
    """An oven that bakes some trays in turn."""

    kind = "oven"
    bake: float | str = required(takes.amount(limits.TIME), "A tray's mean time.", varies=True)
    trays: int = key(takes.whole(1, 99), "How many.", default=4, varies=True, aliases="racks")
    lit: bool = key(takes.TRUTH, "Whether it is on.", default=True)


def bake(seed, scenarios, ovens, tapping, replications):
    builder = BlockBuilder(scenarios, replications, tapping)
    for row, oven in enumerate(ovens):
        for column, number in enumerate(replications):
            draws = np.random.default_rng([seed, number]).uniform(0.9, 1.1, oven["trays"])
            builder.add(row, column, returns.read({"time": oven["bake"] * draws.sum()}, ()))
    return builder.block


class OvenReplicator(Replicator):
    def call(self, plan, scenarios, section, tapping):
        ovens = self.scenarios.parameters(scenarios.start, scenarios.stop)
        return functools.partial(bake, plan.seed, scenarios, ovens, tapping)


class OvenModel(Model):
    keys, noun = Oven, "oven"

    def replicator(self, job):
        return OvenReplicator(job)


@declared()
class Watch(Study):
    """It is only read."""

    kind = "watch"
    every: float | str = key(takes.amount(limits.TIME), "The time between looks.", default=1)
    looks: int = key(takes.whole(1, 99), "How many.", default=9, changes="effort")
    label: str = key(takes.NAME, "Its name.")

    def run(self, job, workers, stored):
        raise NotImplementedError


JOB = """\
time_unit = "minute"
[model]
kind = "oven"
bake = "90 s"
[study]
kind = "replicate"
replications = 4
[sweep]
trays = [1, 10]
"""
WATCHED = JOB.replace('"replicate"\nreplications = 4', '"watch"\nevery = "2 h"')


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setattr(kinds, "MODELS", dict(kinds.MODELS))
    monkeypatch.setattr(kinds, "STUDIES", dict(kinds.STUDIES))
    kinds.register(OvenModel)
    kinds.register(Watch)


def test_a_model_runs_alike_from_a_file_a_dict_typed_objects_and_its_stored_job():
    expected = run(write_job(JOB))
    assert expected.summary["estimate"].to_pylist() == pytest.approx([1.5, 15], rel=0.1)
    typed = parsim.Job(
        time_unit="minute",
        model=Oven(bake=1.5),
        study=parsim.ReplicateStudy(replications=4),
        sweep={"trays": [1, 10]},
    )
    for job in (tomllib.loads(JOB), typed, expected.info["job"]):
        assert_same_answer(run(job), expected)


def test_a_scenario_cannot_set_by_one_key_what_the_model_sets_by_another():
    @declared()
    class Kiln(Oven):
        """An oven that may be given its speed."""

        kind = "kiln"
        speed: int = key(takes.whole(1, 9), "Trays an hour.", instead_of="bake", varies=True)

    kinds.register(type("KilnModel", (OvenModel,), {"keys": Kiln}))
    job = write_job(JOB.replace('"oven"', '"kiln"') + "speed = [1, 2]")
    with pytest.raises(parsim.InputError, match="speed: sets the same thing as bake"):
        read_job(job)


def test_a_type_checker_can_tell_the_typed_models_from_the_studies():
    model = typing.get_type_hints(parsim.Job)["model"]
    typed = [name for name in parsim.__all__ if hasattr(getattr(parsim, name), "kind")]
    models = [name for name in typed if issubclass(getattr(parsim, name), model)]
    assert models == ["Factory", "Line", "PythonModel"]


def test_its_keys_vary_in_scenarios_in_sheets_and_with_set():
    Path("ovens.csv").write_text("name,bake (h)\nslow,2\nusual,\n")
    listed = JOB.partition("[sweep]")[0] + '[[scenario]]\nbake = "2 h"\n[[scenario]]\n'
    in_sheet = 'scenarios = "ovens.csv"\n' + JOB.partition("[sweep]")[0]
    for text in (listed, in_sheet):
        job = read_job(write_job(text), ["model.trays=7", "model.lit=false"])
        assert job.scenarios.parameters(0, 2) == [
            {"bake": 120, "trays": 7, "lit": False},
            {"bake": 1.5, "trays": 7, "lit": False},
        ]


def test_a_study_is_read_completed_and_identified_by_its_declaration():
    job = read_job(write_job(WATCHED), ["study.label=10"])
    assert job.study == Watch(every=120, looks=9, label="10")
    assert job.document["study"] == {"kind": "watch", "every": 120, "looks": 9, "label": "10"}
    assert read_job(job.document | {"study": job.study}).study == job.study
    assert read_job(job.document, ["study.looks=5"]).fingerprint() == job.fingerprint()
    assert read_job(job.document, ["study.every=5"]).fingerprint() != job.fingerprint()
    assert Watch.demands() == ["looks"]


@pytest.mark.parametrize(
    ("assignment", "words"),
    [
        ("model.racks=2", "model.racks: unknown key. Use trays."),
        ("model.looks=2", "It belongs in [study], as study.looks."),
        ("study.lit=true", "It belongs in [model], as model.lit."),
        ("study.kind=replicate", 'It belongs to a study of kind = "watch".'),
        ("model.kind=line", 'It belongs in a [model] of kind = "oven", as model.bake.'),
        ("model.kind=ovn", "Did you mean oven?"),
        ("sweep.lit=[true]", "Only these model keys can be varied: bake, trays."),
        ("sweep.trays=[0]", "Give a whole number from 1 to 99."),
        ("model.trays=2", "[sweep] replaces it"),
        ('model={kind="oven"}', "model.bake: is missing."),
    ],
)
def test_a_slip_gets_the_same_advice_as_in_any_other_kind(assignment, words):
    with pytest.raises(parsim.InputError) as caught:
        read_job(write_job(WATCHED), [assignment])
    assert words in str(caught.value)


def test_both_are_in_the_schema():
    validator = jsonschema.Draft7Validator(json.loads(json.dumps(schema())))
    job = tomllib.loads(WATCHED)
    assert validator.is_valid(job)
    for table, change in (("model", "trays"), ("study", "looks"), ("sweep", "lit")):
        assert not validator.is_valid(job | {table: job[table] | {change: [100]}})


def test_typed_objects_compare_hash_and_print_as_dataclasses_do():
    one, same = parsim.CouplingStudy(replications=9), parsim.CouplingStudy(replications=9.0)
    assert len({one, same, parsim.CouplingStudy()}) == 2
    assert parsim.ReplicateStudy() != parsim.QuantilesStudy()
    assert repr(one) == "CouplingStudy(replications=9, confidence=None, max_jobs=None)"
    assert pickle.loads(pickle.dumps(one)) == one
