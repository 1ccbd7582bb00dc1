"""An answer speaks its plant's words and units, to sensible digits."""

import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from parsim.core.figures import plain_cells
from parsim.core.words import plural
from parsim.job.reader import read_job
from parsim.models.line.labels import labels
from parsim.runner.answer import printed
from parsim.runner.answer.cautions import MEANINGS
from tests.support.findings import catalogue
from tests.support.reports import job
from tests.support.runs import refusal, run

LINE = {"kind": "line", "stations": ["Saw", "Drill"], "service": [50, 60], "buffer": 2}
SECONDS = {"time_unit": "second"}


def of_line(top=SECONDS, **keys):
    return job(LINE | keys, "replicate", top, horizon=36_000, warmup=1800, replications=2)


def test_words_change_neither_the_question_nor_the_engine():
    words = {"title": "Cell 4", "item": "bracket", "per": "day", "area": ["Cutting", ""]}
    own = {"Drill": {"description": "Drill & tap", "area": "Holes"}}
    plain, worded = read_job(of_line()), read_job(of_line(**words, station=own))
    assert (worded.fingerprint(), type(worded.model)) == (plain.fingerprint(), type(plain.model))
    assert labels(worded.document["model"], "area") == {"Saw": "Cutting", "Drill": "Holes"}
    assert labels(worded.document["model"], "description") == {"Drill": "Drill & tap"}


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        (of_line(per="fortnight"), 'model.per: "fortnight" is not a unit'),
        (of_line({}, per="week"), "model.per: needs the unit of the job's times"),
        (of_line(item=3), "model.item: 3 is not a name"),
        (of_line(area=["a"]), "model.area: has 1 entries, but there are 2 stations"),
        (of_line(area="a"), 'model.area: "a" is not a list'),
        (of_line(station={"Saw": {"area": 1}}), "model.station.Saw.area: 1 is not a name"),
    ],
)
def test_bad_words_are_refused(keys, said):
    assert said in refusal(keys)


@pytest.mark.parametrize(
    ("keys", "rate"),
    [
        ({}, "60 parts an hour"),
        ({"item": "bottle", "per": "minute"}, "1 bottle a minute"),
        ({"item": "assembly", "per": "day"}, "1,440 assemblies a day"),
    ],
)
def test_rates_are_in_the_plants_words(keys, rate):
    """The drill takes a minute. Saw, the two places and Drill each hold a part: four minutes."""
    result = run(of_line(**keys))
    lines = printed(result).splitlines()
    assert lines[0].startswith(f"The line makes {rate} (")
    assert lines[1].startswith("The mean lead time is 4 minutes (")
    assert "to a horizon of 10 hours, after a warm-up of 30 minutes" in printed(result)
    assert result.summary["estimate"].to_pylist() == pytest.approx([1 / 60, 4, 240])


def test_new_words_reach_a_stored_run():
    first = run(of_line(), out="out")
    for keys in (
        {"title": "Cell 4"},
        {"item": "box"},
        {"station": {"Drill": {"description": "Tap"}}},
    ):
        assert run(of_line(**keys), out="out").summary == first.summary
        page = Path("out/report.html").read_text("utf-8")
        assert [word in page for word in ("Cell 4", "boxes", "Drill (Tap)")].count(True) == 1


def test_a_stop_with_a_new_name_is_not_answered_from_the_old_run():
    def stopping(name):
        return of_line(breakdowns=[{"name": name, "uptime": "exponential(mean=900)", "repair": 9}])

    assert read_job(stopping("Jam")).fingerprint() != read_job(stopping("Fault")).fingerprint()


def test_a_line_with_shifts_counts_by_the_week_and_its_title_stays_text():
    shifts = {"spans": [["6 h", "14 h"]], "every": "24 h", "days": 5}
    model = LINE | {"shifts": shifts, "title": "Cell <b>4</b>"}
    study = {"horizon": "1 week", "warmup": "1 week", "replications": 2}
    result = run(job(model, "replicate", SECONDS, **study))
    assert printed(result).startswith("On average the line makes 2,400 parts a week (")
    assert "and then makes 60 parts an hour" in printed(result)
    assert "Simulation report: Cell &lt;b&gt;4&lt;/b&gt;" in result._repr_html_()


@pytest.mark.parametrize(
    ("row", "cells"),
    [
        ((54.186, 54.107, 54.265), ["54.2", "54.1 to 54.3"]),
        ((3676.4, 3658.7, 3693.2), ["3,676", "3,658 to 3,694"]),
        ((241_527, 239_236, 243_728), ["241,500", "239,200 to 243,800"]),
        ((0.13603, 0.136021, 0.136039), ["0.1360", "0.1360 to 0.1361"]),
        ((0.01, -2.31, 2.33), ["0.0", "-2.4 to 2.4"]),
    ],
)
def test_a_sentence_has_about_three_digits(row, cells):
    assert plain_cells(dict(zip(("estimate", "low", "high"), row, strict=True))) == cells


@given(st.floats(-1e9, 1e9).filter(lambda x: abs(x) > 1e-5), st.floats(1e-9, 10))
def test_a_rounded_interval_holds_the_one_that_was_measured(value, share):
    low, high = value - abs(value) * share, value + abs(value) * share
    _, interval = plain_cells({"estimate": value, "low": low, "high": high})
    least, most = map(float, interval.replace(",", "").split(" to "))
    slack = 1e-11 * max(abs(low), abs(high))
    assert least <= low + slack
    assert most >= high - slack


def test_plurals():
    nouns = "order box assembly tray glass bottles"
    assert " ".join(map(plural, nouns.split())) == "orders boxes assemblies trays glasses bottles"


def test_cautions_stand_for_real_warnings_and_name_no_key():
    warnings = {entry.code for entry in catalogue() if entry.severity == "warning"}
    assert {code for codes in MEANINGS.values() for code in codes.split()} <= warnings
    assert not any(re.search(r"\w[_.=]\w", re.sub("{.*?}", "", text)) for text in MEANINGS)
