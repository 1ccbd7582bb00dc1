"""An unknown key is told its home, in the same way in every source of scenarios."""

import pytest

import parsim
from parsim.job.reader import read_job
from tests.support.jobs import write_job


def simulate(rng, stock=1):
    return rng.random()


RUNS = {"kind": "replicate", "replications": 2}
LINE = {"model": {"kind": "line", "stations": 1, "rate": 1}, "study": RUNS | {"jobs": 9}}
PRODUCT = {"name": "A", "arrivals": 2, "route": [{"tool": "oven", "time": 1}]}
FACTORY = LINE | {"model": {"kind": "factory", "tools": {"oven": {}}, "products": [PRODUCT]}}
FUNCTION = {"model": {"kind": "python", "function": simulate}, "study": RUNS}


def refusal(job):
    with pytest.raises(parsim.InputError) as caught:
        read_job(job)
    return str(caught.value)


@pytest.mark.parametrize(
    ("job", "key", "advice"),
    [
        *((job, "seed", "belongs at the top of the file") for job in (LINE, FACTORY, FUNCTION)),
        *((job, "reps", "Use replications, in [study].") for job in (LINE, FACTORY, FUNCTION)),
        (LINE, "servers", "Use machines, the number of"),
        (LINE, "dispatch", 'a [model] of kind = "factory"'),
        (FACTORY, "buffer", "Name the tool, as in tools.oven.buffer"),
    ],
)
def test_a_varied_key_is_told_its_home(job, key, advice):
    sheet = write_job(f"name,{key}\na,1\nb,2\n", "designs.csv")
    for source in ({"sweep": {key: [1]}}, {"scenario": [{key: 1}]}, {"scenarios": sheet}):
        assert advice in refusal(job | source)


def test_a_lines_data_is_its_table():
    assert "Use table, a CSV" in refusal(LINE | {"model": LINE["model"] | {"data": "line.csv"}})


def test_a_slip_in_a_top_key_is_not_taken_for_another_models_key():
    assert "Did you mean seed?" in refusal(LINE | {"seeds": 1})
