"""Findings as data: their catalogue, their scenarios, and how they are stored."""

import collections
import json
import math
import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest

import parsim
from parsim.core.findings import MOST_SCENARIOS, Finding, note, warning
from parsim.errors import InputError
from parsim.results import format4
from parsim.studies.collector import Collector
from tests.support.findings import catalogue, codes, with_code
from tests.support.runs import run

RELEASED = Path(__file__).parent / "stored" / "format-4"
SOURCE = Path(parsim.__file__).parent


@warning
def too_hot(*, degrees):
    """A model outside the package finds something."""
    return f"It is at {degrees} degrees."


@note
def oiled():
    """A model outside the package notes something."""
    return "It was oiled."


class Numbered:
    def __init__(self, count):
        self.count = count

    def __len__(self):
        return self.count

    def name(self, i):
        return f"s{i}"


def unstable_job(**study):
    line = {"kind": "line", "stations": 1, "service": "exponential(mean=1)", "buffer": "inf"}
    scenarios = [
        {"name": "slow; safe", "arrivals": "exponential(mean=2)"},
        {"name": "fast; risky", "arrivals": "exponential(mean=0.5)"},
    ]
    return {"model": line, "scenario": scenarios, "study": {"jobs": 500, **study}}


def test_every_code_is_unique_and_says_when_it_is_given():
    counts = collections.Counter(entry.code for entry in catalogue())
    assert len(counts) > 100
    assert [code for code, count in counts.items() if count > 1] == []
    assert format4.UNKNOWN not in counts
    undocumented = [e.code for e in catalogue() if not re.fullmatch(r".{20,}\.", e.__doc__ or "")]
    assert undocumented == []


def test_every_finding_is_declared_in_the_catalogue_and_given_somewhere():
    texts = {path: path.read_text() for path in SOURCE.rglob("*.py")}
    logic = "".join(text for path, text in texts.items() if path.name != "findings.py")
    assert not re.search(r"(?m)^@(warning|note)$", logic)
    words = set(re.findall(r"\w+", logic))
    assert [entry.code for entry in catalogue() if entry.code not in words] == []


def test_declaring_a_finding_imports_nothing_slow():
    code = "import sys, parsim.core.findings; assert 'numpy' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_calling_an_entry_gives_a_finding_whose_values_are_json():
    assert too_hot(degrees=90) == Finding(
        "too_hot", "warning", "It is at 90 degrees.", {"degrees": 90}
    )
    assert (oiled().severity, oiled().values) == ("note", {})
    values = too_hot(degrees=(np.int64(1), np.arange(2), math.inf, math.nan)).values
    assert json.dumps(values, allow_nan=False) == '{"degrees": [1, [0, 1], null, null]}'
    placed = too_hot(degrees=90).at("oven")
    assert (placed.text, placed.values["place"]) == ("oven: It is at 90 degrees.", "oven")


@pytest.mark.parametrize(
    ("given", "stored"),
    [
        (Path("oven.csv"), "oven.csv"),
        (Fraction(1, 3), "1/3"),
        ({np.int64(1): np.array([np.nan, 2], np.float32)}, {"1": [None, 2]}),
        (np.bool_(True), True),
        (["not\udcffUnicode"], ["not\\udcffUnicode"]),
    ],
)
def test_no_value_keeps_a_finding_from_being_stored(given, stored):
    record = json.dumps(too_hot(degrees=given).values, ensure_ascii=False, allow_nan=False).encode()
    assert json.loads(record) == {"degrees": stored}


def test_findings_with_one_text_are_joined_and_name_their_scenarios_unless_that_is_all():
    collector = Collector(Numbered(3))
    for scenario, degrees in [(2, 90), (1, 80), (0, 90), (2, 90)]:
        collector.add(too_hot(degrees=degrees), [scenario])
    collector.add_where(too_hot(degrees=70), np.zeros(3, bool))
    collector.add_where(too_hot(degrees=60), np.ones(3, bool))
    collector.add(oiled())
    collector.add(oiled())
    assert [(found.text, found.scenarios) for found in collector.findings()] == [
        ("It is at 90 degrees. Scenarios: s0; s2.", ("s0", "s2")),
        ("It is at 80 degrees. Scenarios: s1.", ("s1",)),
        ("It is at 60 degrees.", ()),
        ("It was oiled.", ()),
    ]
    assert [collector.has(too_hot(degrees=90), i) for i in range(3)] == [True, False, True]
    assert collector.has(oiled(), 1)
    assert not collector.has(too_hot(degrees=70), 1)


@pytest.mark.parametrize("winner", [4, 5, 999_998, 999_999])
def test_among_a_million_scenarios_a_finding_says_whether_it_is_about_the_winner(winner):
    collector = Collector(Numbered(10**6))
    collector.add_where(too_hot(degrees=90), np.arange(10**6) % 2 == 0)
    (found,) = collector.findings(winner)
    assert found.is_about(f"s{winner}") == (winner % 2 == 0)
    assert len(found.scenarios) <= MOST_SCENARIOS + 1
    assert len(found.scenarios) + found.unlisted == 500_000
    assert found.text.endswith("s36; s38; and 499,980 more.")


@pytest.mark.parametrize("kind", ["path", "replicate"])
def test_findings_survive_storing_and_loading(kind, tmp_path):
    result = run(unstable_job(kind=kind), out=tmp_path / "out")
    (unstable,) = with_code(result, "line_unstable")
    assert unstable.scenarios == ("fast; risky",)
    assert (unstable.values["feed"], unstable.values["capacity"]) == (2, 1)
    loaded = parsim.load(tmp_path / "out")
    assert loaded.findings == result.findings
    assert loaded.warnings == tuple(f.text for f in loaded.findings if f.severity == "warning")
    assert loaded.info["notes"] == [f.text for f in loaded.findings if f.severity == "note"]
    again = run(unstable_job(kind=kind), out=tmp_path / "out")
    assert codes(again) == [*codes(result), "already_finished"]


@pytest.mark.parametrize("damage", [None, [3], [{"code": "line_unstable"}]])
def test_a_run_whose_findings_are_damaged_is_refused(damage, tmp_path):
    result = run(unstable_job(kind="path"), out=tmp_path / "out")
    (tmp_path / "out" / "run.json").write_text(json.dumps(result.info | {"findings": damage}))
    with pytest.raises(InputError, match=r"is damaged.*its findings"):
        parsim.load(tmp_path / "out")


def test_a_selection_says_which_findings_are_about_its_winner():
    result = run(unstable_job(kind="select", metric="throughput", goal="max", delta=0.1))
    assert result.info["execution"]["selection"]["winner"] == "fast; risky"
    (unstable,) = with_code(result, "line_unstable")
    assert unstable.is_about("fast; risky")
    assert not unstable.is_about("slow; safe")


@pytest.mark.parametrize(
    "folder",
    sorted(path.parent for path in RELEASED.glob("*/summary.parquet")),
    ids=lambda path: path.name,
)
def test_a_released_run_has_a_finding_for_each_text(folder):
    stored, result = json.loads((folder / "run.json").read_text()), parsim.load(folder)
    assert [(found.severity, found.text) for found in result.findings] == [
        *(("warning", text) for text in stored["warnings"]),
        *(("note", text) for text in stored["notes"]),
    ]


def test_a_released_winner_with_a_semicolon_is_known_to_be_unstable():
    result = parsim.load(RELEASED / "unstable-winner")
    winner = result.info["execution"]["selection"]["winner"]
    assert "; " in winner
    assert [found.scenarios for found in with_code(result, "line_unstable")] == [(winner,)]


@pytest.mark.parametrize(
    ("text", "code", "scenarios", "unlisted"),
    [
        ("The line is unstable: so.", "line_unstable", (), 0),
        ("The line may be unstable: so. Scenarios: a.", "line_may_be_unstable", ("a",), 0),
        ("Of the winner: The factory ends in deadlock: so.", "plant_deadlocked", ("b",), 0),
        (
            "The factory is overloaded: so. Scenarios: a; c; b.",
            "plant_overloaded",
            ("a; c", "b"),
            0,
        ),
        (
            "The factory is overloaded: it held 9. Scenarios: a; a; c.",
            "plant_full",
            ("a", "a; c"),
            0,
        ),
        ("The factory is overloaded: the queue of it.", "plant_queue_grows", (), 0),
        ("The factory is overloaded in the long run.", "plant_without_working_time", (), 0),
        ("So. Scenarios: b; and 1,200 more.", "stored_text", ("b",), 1200),
        ("So. Scenarios: x Scenarios: a.", "stored_text", ("x Scenarios: a",), 0),
        ("So. Scenarios: the line as it is.", "stored_text", ("the line as it is",), 0),
        ('In "no Scenarios: here" it is so.', "stored_text", (), 0),
    ],
)
def test_a_released_text_gives_its_code_and_its_scenarios(text, code, scenarios, unlisted):
    info = {"warnings": [text], "notes": [], "execution": {"selection": {"winner": "b"}}}
    names = pa.table({"scenario": ["a", "b", "a; c", "x Scenarios: a"]})
    expected = Finding(code, "warning", text, {}, scenarios, unlisted)
    assert format4.findings_from_texts(info, names) == [expected]
    assert code in {format4.UNKNOWN, *(entry.code for entry in catalogue())}
