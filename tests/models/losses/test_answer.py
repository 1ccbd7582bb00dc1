"""What an answer says and draws of losses and fixes."""

import html
import re

import pyarrow as pa
import pytest

import parsim
from parsim.job.answer import answer_of
from parsim.models.plant.losses.answer import key_figures
from parsim.results import schemas
from parsim.runner.answer import document, page
from parsim.studies.answer.view import View
from tests.support.plant_jobs import line_job, once
from tests.support.reports import HOSTILE


@pytest.fixture(scope="module")
def week():
    """The press could make 10 an hour in 40 hours. It loses 5 of them to cleaning."""
    day = {"every": 24, "days": 5}
    job = line_job(
        once(168),
        {"time_unit": "hour"},
        stations=["press", "pack"],
        service=[0.1, 0.05],
        buffer=1,
        shifts={"spans": [[8, 16]], **day},
        outages=[{"spans": [[15, 17]], **day, "name": "Cleaning"}, []],
    )
    return parsim.run(job, workers=1)


def texts(chart):
    return [html.unescape(text) for text in re.findall("<text[^>]*>([^<]*)<", chart.svg)]


def with_tables(result, **tables):
    own = {name: result.table(name) for name in result.table_names} | tables
    return parsim.Result({name: table for name, table in own.items() if table}, result.info)


def test_the_chart_goes_from_the_ideal_rate_down_to_the_good_output(week):
    chart = week.charts["losses"]
    assert chart.caption.startswith("The station that sets the line's ideal rate is press.")
    assert "stopped: availability 87.5%" in texts(chart)
    assert texts(chart)[-13:] == [
        *("hours", "parts", "a week", "a week", "At the ideal rate", "40.0", "400"),
        *("Cleaning", "5.0", "50", "Good output", "35.0", "350"),
    ]


def test_the_oee_is_the_share_of_good_output(week):
    view = View(week, answer_of(week.info["job"]).model, chosen=False)
    assert [one.figure for one in key_figures(view)] == [f"{35 / 40:.0%}"]


def test_without_fixes_it_names_the_bottlenecks_largest_loss(week):
    said = "The largest loss of its own at press is Cleaning: 5 hours a week, or 12.5% of its"
    assert any(text.startswith(said) for text in document(week).sentences)


def test_a_run_that_was_stored_without_losses_has_its_report(week):
    assert 'data-chart="losses"' not in page(with_tables(week, losses=None))


def test_a_stops_name_stays_text(week):
    losses = week.table("losses")
    named = losses.set_column(2, "cause", pa.array([HOSTILE[0]] * losses.num_rows))
    text = page(with_tables(week, losses=named))
    assert HOSTILE[0] not in text
    assert html.escape(HOSTILE[0]) in text


@pytest.mark.parametrize(
    ("metric", "first", "second", "said"),
    [
        ("throughput", (3, 2.5, 3.5), (2, 1.6, 2.4), "worth most is to do A, which would add 504 "),
        ("throughput", (3, 2.5, 3.5), (2, 1.4, 2.6), "and it may be worth as much to do B."),
        ("throughput", (3, 2.5, 3.5), (2, None, None), "and it may be worth as much to do B."),
        ("throughput", (3, -1, 7), (2, 1.9, 2.1), "too few to say what to fix first"),
        ("throughput", (3, None, None), (2, None, None), "too few to say what to fix first"),
        ("throughput", (0, 0, 0), (-1, -2, 0), "None of the fixes that were tried shows a gain."),
        ("cycle_time", (2, 1, 3), (-3, -4, -2), "is to do B, which would cut the lead time by "),
    ],
)
def test_it_claims_no_order_that_the_intervals_do_not_show(week, metric, first, second, said):
    rows = [
        {"scenario": week.summary["scenario"][0].as_py(), "fix": fix, "metric": metric}
        | dict(zip(("estimate", "low", "high"), values, strict=True))
        for fix, values in (("do B", second), ("do A", first))
    ]
    result = with_tables(week, fixes=schemas.table("fixes", rows))
    assert any(said in text for text in document(result).sentences)
    assert {"Do A", "Do B"} <= {*texts(result.charts["fixes"])}
