"""Names that differ only in case are refused, as SQL would take one column for the other."""

from pathlib import Path

import pytest

import parsim
from parsim.job.reader import read_job
from tests.support.jobs import replicate_job
from tests.support.runs import metrics, run

MODEL = """
def simulate(rng, names=("wip",), **others):
    return {name: rng.random() for name in names}

def nested(rng):
    return {"Saw": {"wait": [1.0, 2.0]}, "saw": {"wait": [3.0]}}

def in_turn(rng, replication):
    return {"WIP" if replication else "wip": [rng.random()]}
"""


def job(function="simulate", top=None, **parameters):
    Path("m.py").write_text(MODEL)
    model = {"function": f"m.py:{function}", "parameters": parameters}
    return replicate_job(model, replications=2) | (top or {})


def factory(tools=("saw",), products=("A",), **top):
    route = [{"tool": tool, "time": 1} for tool in tools]
    model = {
        "kind": "factory",
        "tools": [{"name": name} for name in tools],
        "products": [{"name": name, "arrivals": 10, "route": route} for name in products],
    }
    return {"model": model, "study": {"kind": "replicate", "horizon": 100}, **top}


@pytest.mark.parametrize(
    ("arguments", "pair"),
    [
        ({"names": ["WIP", "wip"]}, '"WIP" and "wip"'),
        ({"names": ["Scenario"]}, '"scenario" and "Scenario"'),
        ({"names": ["wip", "REPLICATION"]}, '"replication" and "REPLICATION"'),
        ({"function": "nested"}, '"Saw.wait" and "saw.wait"'),
        ({"function": "in_turn"}, '"wip" and "WIP"'),
        ({"top": {"sweep": {"names": [["wip"], ["WIP"]]}}}, '"wip" and "WIP"'),
    ],
)
def test_metrics(arguments, pair):
    with pytest.raises(parsim.ParsimError, match=f"{pair} differ only in case.*another name"):
        run(job(**arguments))


@pytest.mark.parametrize(
    ("top", "pair"),
    [
        ({"sweep": {"K": [1, 2], "k": [1, 2]}}, '"K" and "k"'),
        ({"sweep": {"Scenario": [1, 2]}}, '"scenario" and "Scenario"'),
        ({"scenario": [{"name": "a", "K": 1}, {"name": "b", "k": 1}]}, '"K" and "k"'),
    ],
)
def test_varied_parameters(top, pair):
    with pytest.raises(parsim.InputError, match=f"model.parameters: .*{pair} differ only in case"):
        read_job(job(top=top))


def test_names_that_are_not_columns_of_one_table_may_be_alike():
    result = run(job(top={"sweep": {"WIP": [1, 2]}}, K=1, k=2))
    assert [*metrics(result)] == ["wip"]
    read_job(factory(tools=("Saw", "saw"), sweep={"tools.saw.machines": [1, 2]}))


def test_a_factorys_products_and_varied_tools():
    with pytest.raises(parsim.InputError, match=r'model\.products: "A" and "a" differ only'):
        read_job(factory(products=("A", "a")))
    sweep = {"tools.Saw.machines": [1, 2], "tools.saw.machines": [1, 2]}
    with pytest.raises(parsim.InputError, match=r"model\.tools: .* differ only in case"):
        read_job(factory(tools=("Saw", "saw"), sweep=sweep))
