"""The scenarios of a model whose keys are plain values, with no class of its own."""

from pathlib import Path

import pytest

from parsim.errors import Fault
from parsim.keys import values
from parsim.keys.distribution import Times
from parsim.keys.files import Folders
from parsim.keys.limits import ScenarioLimit
from parsim.sheets.column import Choices
from parsim.space.plain import PlainKeys
from parsim.space.sheet import ScenarioSheet
from parsim.space.sources import read_space
from tests.support.jobs import write_job

GIVEN = {"servers": 1, "service": "2 min", "rule": "near", "stock": [1, 1]}


def read(sheet=None, **sources):
    times = Times(Folders(Path()), "minute")
    checks = {
        "servers": lambda where, given: values.whole(where, given, 1, 9),
        "service": times.read,
        "rule": lambda where, given: values.choice(where, given, ("near", "far")),
        "stock": lambda where, given: tuple(values.whole(where, n, 0, 4) for n in given),
    }
    base = {key: checks[key](f"model.{key}", given) for key, given in GIVEN.items()}
    keys = PlainKeys(checks, base, GIVEN, ["service"])
    if sheet:
        path = Path(write_job(sheet, "designs.csv"))
        sheet = ScenarioSheet(keys, path, Choices("columns", {}), times, lambda fault: fault)
    space = read_space(keys, sources, sheet, ScenarioLimit(1000, 1000, ""))
    return keys.scenarios(space, space.listed())


def test_all_four_sources_multiply():
    scenarios = read(
        "name,service (s)\nquick,30\nusual,\n",
        scenario=[{"name": "one"}, {"name": "two", "servers": 2.0}],
        sweep={"rule": ["near", "far"]},
        allocate={"stock": {"total": 2}},
    )
    assert len(scenarios) == 2 * 2 * 2 * 3
    number = scenarios.find("two, quick, rule=far, stock=[0, 2]")
    (found,) = scenarios.parameters(number, number + 1)
    assert found.pop("service").mean == 0.5
    assert found == {"servers": 2, "rule": "far", "stock": (0, 2)}
    assert scenarios.table().to_pylist()[6] == {
        "scenario": "one, usual, rule=near, stock=[0, 2]",
        "servers": 1,
        "service": "2 min",
        "rule": "near",
        "stock": [0, 2],
    }


def test_an_empty_numbered_cell_keeps_the_models_entry():
    found = read("stock_1,stock_2\n3,\n,4\n").parameters(0, 2)
    assert [parameters["stock"] for parameters in found] == [(3, 1), (1, 4)]


@pytest.mark.parametrize(
    ("sources", "words"),
    [
        ({"scenario": [{"servers": 0}]}, r"scenario\[1\].servers"),
        ({"sweep": {"server": [1]}}, "sweep.server: .*Did you mean servers"),
        ({"sweep": {"rule": ["near", "nigh"]}}, r"sweep.rule\[2\]"),
        ({"sweep": {"servers": [1, 1]}}, "repeats an earlier value"),
        ({"sheet": "servers\n1\n10\n"}, "row 3"),
        ({"sheet": "servers,MTBF\n1,10\n"}, "MTBF.* is not a key"),
        ({"allocate": {"stock": {"total": 5}}}, "allocate.stock"),
    ],
)
def test_each_source_is_checked(sources, words):
    with pytest.raises(Fault, match=words):
        read(**sources)


def test_measured_times_count_by_their_content():
    def identity(times):
        write_job(f"time\n{times}", "times.csv")
        return [*read(scenario=[{"service": 'empirical(file="times.csv")'}]).identity()]

    assert identity("1\n2\n3\n") == identity("1\n2\n3\n") != identity("1\n2\n4\n")
